package rci

import (
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	// shelfSettle lets every tag on a shelf be heard before the first list.
	shelfSettle = 3 * time.Second
	// shelfLinger keeps a tag listed after the reader calls it gone, since
	// one at the edge of the range comes and goes.
	shelfLinger = 5 * time.Second
	// shelfSilence is how long a tag stays listed with no word of it.
	shelfSilence = 30 * time.Second
)

// place is a Place and the tags in it.
type place struct {
	Place
	// zone is the ReadZone in use, and shared says that others use it too.
	zone   int
	shared bool
	// ownZone is the number of the zone that we define for an antenna.
	ownZone int
	// heard holds, by EPC, when each tag stops counting as here.
	heard  map[string]time.Time
	rescan atomic.Bool

	settled time.Time
	// listed is what Listed was last given, and is nil before the first time.
	listed []reader.Tag
}

func newPlaces(wanted []Place) []*place {
	places, free := make([]*place, len(wanted)), 0
	for i, w := range wanted {
		places[i] = &place{Place: w, heard: map[string]time.Time{}}
		if w.Zone != 0 {
			continue
		}
		for free++; slices.ContainsFunc(wanted, func(p Place) bool { return p.Zone == free }); {
			free++
		}
		places[i].ownZone = free
	}
	return places
}

func (p *place) isShelf() bool { return p.Listed != nil }

func (p *place) power() float64 {
	if p.PowerDBM == nil {
		return defaultPowerDBM
	}
	return *p.PowerDBM
}

// covers says whether a spot is this place's. One that does not say where it
// was made belongs only to a reader's sole place.
func (p *place) covers(m *message, sole bool) bool {
	switch {
	case p.Antenna != 0 && m.Ant.ok:
		return m.Ant.n == p.Antenna
	case m.RZ.ok && !p.shared:
		return m.RZ.n == p.zone
	}
	return sole
}

// resume keeps the time that a reader was down from counting against a shelf's tags.
func (p *place) resume(now time.Time) {
	if !p.isShelf() {
		return
	}
	p.settled = now.Add(shelfSettle)
	for epc := range p.heard {
		p.heard[epc] = now.Add(shelfSilence)
	}
}

// inRange lists a place's tags in the order of their EPCs.
func (r *Reader) inRange(p *place) []reader.Tag {
	tags := make([]reader.Tag, 0, len(p.heard))
	for _, epc := range slices.Sorted(maps.Keys(p.heard)) {
		tags = append(tags, reader.Tag{UID: epc, Reading: r.tags[epc].reading})
	}
	return tags
}

func (r *Reader) reportSlots() {
	for _, p := range r.places {
		r.reportSlot(p)
	}
}

func (r *Reader) reportSlot(p *place) {
	if p.Sighted == nil {
		return
	}
	s := reader.Sighting{Slot: p.Slot, At: time.Now(), Fault: r.fault}
	if r.fault == nil {
		s.Tags = r.inRange(p)
	}
	p.Sighted(s)
}

// report is the regular word to slots and shelves.
func (s *session) report() {
	if s.fault != nil {
		s.reportSlots()
	}
	if s.fault != nil || !s.running {
		return
	}
	now := time.Now()
	for _, p := range s.places {
		// A tag leaves a shelf only once the reader has since been found reading.
		cutoff := now
		if p.isShelf() {
			cutoff = s.checked
		}
		maps.DeleteFunc(p.heard, func(_ string, until time.Time) bool {
			s.checkWanted = s.checkWanted || p.isShelf() && now.After(until) && !cutoff.After(until)
			return cutoff.After(until)
		})
		s.reportSlot(p)
		if p.isShelf() && (s.can.seen || s.can.lastSeen) && now.After(p.settled) {
			p.list(s.inRange(p))
		}
	}
}

func (p *place) list(tags []reader.Tag) {
	if p.listed != nil && slices.Equal(tags, p.listed) {
		return
	}
	p.listed = tags
	filaments := make([]formats.Filament, len(tags))
	for i, t := range tags {
		filaments[i].UID = t.UID
		if t.Reading != nil {
			filaments[i] = t.Reading.Filament
		}
	}
	p.Listed(filaments)
}
