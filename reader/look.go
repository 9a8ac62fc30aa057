package reader

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"spoolagent/formats"
)

const (
	// readBudget bounds the reading in one visit, so that the other slots get
	// their turn. It fits the largest NTAG read with READ alone.
	readBudget = 400 * time.Millisecond
	// maxRecords is how many tags a slot remembers.
	maxRecords = 16
	// barrenLooks is how many looks in a row may find an unknown tag and get
	// nothing from it before the reader is suspected.
	barrenLooks = 20
)

// look lists the tags in range and reads those that need it. It leaves the field on.
//
// Searching for a second tag costs time and leaves the first unselected. So a
// look that is likely to read, after an empty look or with a check due, asks
// for one tag only. The next look never does.
func (s *Station) look() ([]Tag, error) {
	if s.rescan.Swap(false) {
		s.records, s.present = nil, nil
	}
	quick := s.looked && (len(s.present) == 0 || !s.wasQuick && len(s.present) == 1 && s.present[0].busy())
	s.looked, s.wasQuick = true, quick
	if err := s.list(!quick); err != nil {
		return nil, err
	}
	known := len(s.present) == 0 || s.present[0].reading != nil
	if err := s.read(quick); err != nil {
		return nil, err
	}
	// A new tag that is no spool is not reported alone if a better one is beside it.
	if quick && !known && s.present[0].reading != nil && s.present[0].reading.Outcome != formats.Decoded {
		if err := s.Device.FieldOff(); err != nil {
			return nil, err
		}
		return s.look()
	}
	var tags []Tag
	for _, r := range s.present {
		tags = append(tags, Tag{UID: r.uid, Reading: r.reading})
	}
	return tags, nil
}

// list sets present, in the order of the UIDs.
func (s *Station) list(all bool) error {
	targets, err := s.Device.List(all)
	if err != nil {
		return err
	}
	before := s.present
	s.present = nil
	for _, t := range targets {
		if r := s.recordOf(t); !slices.Contains(s.present, r) {
			r.heard(s.bus.clock.Now())
			s.present = append(s.present, r)
		}
	}
	for _, r := range before {
		r.inRange = slices.Contains(s.present, r)
	}
	slices.SortFunc(s.present, func(a, b *record) int { return strings.Compare(a.uid, b.uid) })
	return nil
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

// read shares the visit's time among the tags. The mere check of a lone tag is
// left to a quick look, where it costs less.
func (s *Station) read(quick bool) error {
	clock, barren := s.bus.clock, len(s.present) > 0
	for _, r := range s.present {
		answered := r.answered
		if r.busy() && (quick || r.reading == nil || len(s.present) > 1) {
			until := clock.Now().Add(readBudget / time.Duration(len(s.present)))
			if err := r.work(s.Device, s.bus.decoder, clock, until); err != nil {
				return err
			}
		}
		barren = barren && r.reading == nil && r.answered == answered
	}
	if s.barren++; !barren {
		s.barren = 0
	}
	if s.barren < barrenLooks {
		return nil
	}
	return &Fault{FaultUnreadable, "the reader finds tag " + s.present[0].uid +
		" but cannot read it; bring the tag closer, keep metal away from it, and check the reader's power supply"}
}
