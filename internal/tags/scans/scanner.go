package scans

import (
	"maps"
	"slices"
	"strings"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/slots"
)

const (
	// A tag has gone once it has missed some looks for so long. One that has come
	// back sooner lies at the rim of the field, and has gone only after rimSilence.
	silence      = 1500 * time.Millisecond
	rimSilence   = 30 * time.Second
	missesToSkip = 3
	// firstLooks is how many looks it takes to find what lies at a reader already.
	firstLooks = 2
	// healedAfter is how long a reader must work before its next fault is news.
	healedAfter = time.Minute
	maxVisits   = 64
)

// Scanner turns one reader's looks into scans, one for each coming of a tag.
type Scanner struct {
	Store *slots.Store
	// Slots share the reader. With none it is a tap reader.
	Slots []int
	// Dependents are the slots that have no other reader, and so show this one's faults.
	Dependents []int
	// Warn is told of a fault that no slot shows.
	Warn func(advice string)

	visits  map[string]*visit
	looks   int
	faultAt time.Time
}

// visit is one tag's time at the reader.
type visit struct {
	tag         reader.Tag
	first, last time.Time
	misses      int
	wavers      bool
	// resting says that the tag was there when the reader started.
	resting bool
	// scanned says that the store has the tag, and as says with which reading.
	scanned bool
	as      *formats.Reading
}

// Observe takes one look. Calls must not overlap.
func (s *Scanner) Observe(look reader.Sighting) {
	if len(s.Slots) == 1 && len(s.Dependents) == 1 {
		// It is that slot's own reader in all but name.
		look.Slot = s.Slots[0]
		s.Store.Observe(look)
		return
	}
	for _, slot := range s.Dependents {
		s.Store.Observe(reader.Sighting{Slot: slot, At: look.At, Fault: look.Fault})
	}
	if look.Fault != nil {
		if len(s.Dependents) == 0 && (s.faultAt.IsZero() || look.At.Sub(s.faultAt) > healedAfter) {
			s.Warn(look.Fault.Advice)
		}
		// Nothing is known to have come or gone while the reader does not work.
		s.faultAt, s.looks = look.At, 0
		return
	}
	s.hear(look)
	for _, uid := range slices.Sorted(maps.Keys(s.visits)) {
		if v := s.visits[uid]; v != nil && v.due(look.At) {
			s.scan(v, look.At)
		}
	}
	maps.DeleteFunc(s.visits, func(_ string, v *visit) bool { return v.gone(look.At) })
}

func (s *Scanner) hear(look reader.Sighting) {
	if s.visits == nil {
		s.visits = map[string]*visit{}
	}
	for _, v := range s.visits {
		if v.misses++; s.looks == 0 {
			v.last = look.At
		}
	}
	for _, tag := range look.Tags {
		v := s.visits[tag.UID]
		if v == nil {
			if isPhone(tag.UID) || len(s.visits) >= maxVisits {
				continue
			}
			v = &visit{first: look.At, resting: s.looks < firstLooks}
			s.visits[tag.UID] = v
		}
		if v.tag.UID == "" || tag.Reading != nil {
			v.tag = tag
		}
		v.last, v.misses, v.wavers = look.At, 0, v.wavers || v.misses > missesToSkip
	}
	s.looks = min(s.looks+1, firstLooks)
}

// isPhone knows the UID that a phone makes up for each touch (ISO 14443-3).
func isPhone(uid string) bool { return len(uid) == 8 && strings.HasPrefix(uid, "08") }

// due waits a moment for a tag's content. If that does not come, the UID may be a known one.
func (v *visit) due(now time.Time) bool {
	if v.scanned {
		return v.as != v.tag.Reading
	}
	return v.tag.Reading != nil || v.misses >= missesToSkip || now.Sub(v.first) >= silence
}

func (v *visit) gone(now time.Time) bool {
	return v.misses >= missesToSkip && now.Sub(v.last) >= silence && (!v.wavers || now.Sub(v.last) >= rimSilence)
}

func (v *visit) describes() bool {
	return v.tag.Reading != nil && v.tag.Reading.Outcome == formats.Decoded
}

func (s *Scanner) scan(v *visit, now time.Time) {
	v.scanned, v.as = true, v.tag.Reading
	for uid, other := range s.visits {
		switch {
		case other == v || len(s.Slots) > 1:
		case other.misses >= missesToSkip:
			// If it comes again it is meant, however soon.
			delete(s.visits, uid)
		case other.describes() && !v.describes() && v.first.Sub(other.first) < silence:
			return // A sticker beside the spool's own tag.
		}
	}
	// The slots have been checked, and a tag has a UID.
	_ = s.Store.Scan(slots.Scan{Tag: v.tag, Slots: s.Slots, Resting: v.resting, At: now})
}
