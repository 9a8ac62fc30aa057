package reader

import (
	"bytes"
	"slices"
	"strings"
	"time"
)

const (
	// readBudget bounds the reading in one visit, so that the other slots get
	// their turn. It fits the largest NTAG read with READ alone.
	readBudget = 400 * time.Millisecond
	// maxRecords is how many tags a slot remembers.
	maxRecords = 16
	// barrenLooks is how many looks in a row may find an unknown tag and get
	// nothing from it before the reader is suspected, and rimLooks how many if
	// the tag has been through that before.
	barrenLooks, rimLooks = 20, 3
	// crowdedSpan is how long every look searches for all tags once two have been heard together.
	crowdedSpan = 10 * time.Minute
)

// look lists the tags in range and reads those that need it. It leaves the field on.
func (s *Station) look() ([]Tag, error) {
	if s.rescan.Swap(false) {
		s.records, s.present, s.looked = nil, nil, false
	}
	before, quick := s.present, s.mayHurry()
	targets, err := s.Device.List(!quick)
	if err != nil {
		return nil, err
	}
	s.looked, s.present = true, nil
	for _, t := range targets {
		s.hear(s.recordOf(t))
	}
	unread := len(s.present) == 1 && s.present[0].reading == nil
	err = s.read()
	if s.noteUnread(); err != nil {
		return nil, err
	}
	// A tag that answers first may hide the one that was there before.
	if quick && len(before) == 1 && len(s.present) == 1 && s.present[0] != before[0] {
		if err := s.Device.Select(before[0].target); err == nil {
			s.hear(before[0])
		} else if !tagError(err) {
			return nil, err
		}
	}
	s.noteLook(before, quick)
	// A new tag that is no spool is not reported alone if a better one is beside it.
	if quick && unread && len(s.present) == 1 && s.present[0].noSpool() {
		if err := s.Device.FieldOff(); err != nil {
			return nil, err
		}
		s.looked = false
		return s.look()
	}
	var tags []Tag
	for _, r := range s.present {
		tags = append(tags, Tag{UID: r.uid, Reading: r.reading})
	}
	return tags, nil
}

// mayHurry reports whether this look may stop at the first tag. Searching for
// a second costs time, and leaves the first to be selected again.
func (s *Station) mayHurry() bool {
	if !s.looked || len(s.present) == 0 {
		return s.looked
	}
	return s.quickLooks > 0 && s.bus.clock.Now().After(s.crowdedUntil)
}

// noteLook plans the next search for a second tag: at once after an arrival,
// and then so that a bus makes about two such searches in a round.
func (s *Station) noteLook(before []*record, quick bool) {
	for _, r := range before {
		r.inRange = slices.Contains(s.present, r)
	}
	switch {
	case !quick:
		s.quickLooks = len(s.bus.stations)/2 - 1
	case slices.Equal(before, s.present):
		s.quickLooks = max(s.quickLooks-1, 0)
	default:
		s.quickLooks = 0
	}
	if len(s.present) > 1 {
		s.crowdedUntil = s.bus.clock.Now().Add(crowdedSpan)
	}
}

// hear adds a tag to present, which is in the order of the UIDs.
func (s *Station) hear(r *record) {
	i, found := slices.BinarySearchFunc(s.present, r, func(a, b *record) int { return strings.Compare(a.uid, b.uid) })
	if !found {
		r.heard(s.bus.clock.Now())
		s.present = slices.Insert(s.present, i, r)
	}
}

func (s *Station) recordOf(t Target) *record {
	for _, r := range s.records {
		if r.target.Chip == t.Chip && bytes.Equal(r.target.UID, t.UID) {
			return r
		}
	}
	if len(s.records) >= maxRecords {
		slices.SortFunc(s.records, func(a, b *record) int { return b.lastHeard.Compare(a.lastHeard) })
		s.records = s.records[:maxRecords-1]
	}
	t.UID = slices.Clone(t.UID)
	r := newRecord(t, s.bus.decoder)
	s.records = append(s.records, r)
	return r
}

// read shares the visit's time among the tags.
func (s *Station) read() error {
	clock, barren := s.bus.clock, len(s.present) > 0
	for _, r := range s.present {
		answered := r.answered
		if r.busy() {
			until := clock.Now().Add(readBudget / time.Duration(len(s.present)))
			if err := r.work(s.Device, s.bus.decoder, clock, until, s.movement()); err != nil {
				return err
			}
		}
		barren = barren && r.reading == nil && r.answered == answered
	}
	if s.barren++; !barren {
		s.barren = 0
	}
	switch {
	case s.barren < rimLooks, s.barren < barrenLooks && !s.present[0].atRim:
		return nil
	case s.moving.Load() && s.present[0].atRim:
		// A spool that turns slowly keeps its tag at the rim for a while, and then brings it closer.
		return nil
	}
	return &Fault{FaultUnreadable, "the reader finds tag " + s.present[0].uid +
		" but cannot read it; bring the tag closer, keep metal away from it, and check the reader's power supply"}
}
