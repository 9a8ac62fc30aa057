package slots

import (
	"cmp"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

// This file turns a reader's looks into two kinds of evidence: a tag came, or
// a tag that lay at rest went.

const (
	// missesToLeave is how many looks in a row must miss a tag before it is
	// out of range. A resting tag can answer every second look only.
	missesToLeave = 3
	// A tag that comes back within wavering lies at the rim of the field. It has
	// then gone only after rimSilence.
	wavering   = 1500 * time.Millisecond
	rimSilence = 30 * time.Second
	// handling is the longest gap between the sightings of one turn by hand.
	handling = 5 * time.Second
	// resting is how long a tag must lie still for its going to mean a hand.
	resting = 30 * time.Second
	// coasting is how long a spool may roll on after its slot has stopped.
	coasting = 3 * time.Second
	// maxVisits bounds the tags that one reader keeps track of.
	maxVisits = 64
)

// hearing is what a slot's reader has lately heard.
type hearing struct {
	visits []*visit
	// looks counts the reader's latest good looks, up to missesToLeave.
	looks int
	fault string
	// rescannedAt is when the user asked for a fresh look.
	rescannedAt time.Time
}

// visit is a tag's latest time at a reader.
type visit struct {
	uid         string
	reading     *formats.Reading
	first, last time.Time
	misses      int
	// turnedBy is the slot that was turning when the tag came, or nil for a hand.
	turnedBy *slot
	// stillSince is when the tag came, or the last time that it may have turned.
	stillSince time.Time
	// weighed says that the tag's coming has been taken into account, and gone its going.
	weighed, gone bool
	wavers        bool
	// waiting says that it is weighed only if another tag or reader falls silent.
	waiting bool
	// asked says that it is to be weighed again when it next answers.
	asked bool
	// contested says that another slot may have held its spool as it came, and
	// stayed that it has outlasted a turn by hand.
	contested, stayed bool
	// rested says that the tag has lain still, and only a hand has moved it since.
	rested bool
	// found says that the tag was there when the reader started, and kept that
	// it was there when the reader stopped.
	found, kept bool
}

func (v *visit) inRange() bool { return v.misses < missesToLeave }

func (v *visit) patience() time.Duration {
	if v.wavers {
		return rimSilence
	}
	return wavering
}

func (h *hearing) visitOf(uid string) *visit {
	if at := slices.IndexFunc(h.visits, func(v *visit) bool { return v.uid == uid }); at >= 0 {
		return h.visits[at]
	}
	return nil
}

// latest returns the visit of a spool's tag that was heard last, or nil.
func (h *hearing) latest(sp *spool) (newest *visit) {
	for _, v := range h.visits {
		if sp.has(v.uid) && !v.last.IsZero() && (newest == nil || v.last.After(newest.last)) {
			newest = v
		}
	}
	return newest
}

func (h *hearing) hears(sp *spool) bool {
	v := h.latest(sp)
	return v != nil && v.inRange()
}

// expect prepares a reader for the tags that lay in its range when it stopped.
func (h *hearing) expect(uids []string) {
	for _, uid := range uids {
		h.visits = append(h.visits, &visit{uid: uid, misses: missesToLeave, weighed: true, rested: true, kept: true})
	}
}

// look takes one look by a slot's reader.
func (m *model) look(s *slot, look reader.Sighting) {
	if s.fault = ""; look.Fault != nil {
		s.fault, s.looks = look.Fault.Advice, 0
		for _, v := range s.visits {
			v.kept, v.misses = v.kept || v.inRange(), missesToLeave
		}
		return
	}
	for _, v := range s.visits {
		if !slices.ContainsFunc(look.Tags, func(t reader.Tag) bool { return t.UID == v.uid }) {
			v.misses = min(v.misses+1, missesToLeave)
		}
		if v.kept && s.looks == 0 {
			v.stillSince = m.now
		}
	}
	tags := slices.Clone(look.Tags)
	slices.SortFunc(tags, func(a, b reader.Tag) int { return cmp.Compare(a.UID, b.UID) })
	for _, t := range tags {
		m.hear(s, t)
	}
	s.looks = min(s.looks+1, missesToLeave)
	s.visits = slices.DeleteFunc(s.visits, func(v *visit) bool { return v.gone && !m.within(wordFresh, v.last) })
	// Of tags that come together, one that says something is weighed first.
	for _, decoded := range []bool{true, false} {
		for _, v := range s.visits {
			if !v.weighed && (v.reading != nil && v.reading.Outcome == formats.Decoded) == decoded {
				m.weigh(s, v)
			}
		}
	}
	for _, v := range s.visits {
		m.follow(s, v)
	}
	m.noteResting(s, false)
}

func (m *model) hear(s *slot, t reader.Tag) {
	v := s.visitOf(t.UID)
	if v == nil {
		v = &visit{uid: t.UID, misses: missesToLeave, gone: true}
		s.visits = appendRecent(s.visits, v, maxVisits)
	}
	turner := m.turnerAt(s)
	switch {
	case v.inRange() && m.replaced(s, v):
		v.first, v.weighed, v.waiting = m.now, false, true
	case v.inRange(), v.kept && !v.gone:
	case v.gone, !m.within(v.patience(), v.last):
		*v = visit{uid: v.uid, reading: v.reading, first: m.now, stillSince: m.now, turnedBy: turner,
			rested: v.rested && turner == nil && m.within(handling, v.last), found: s.looks < missesToLeave}
	default:
		// It lies at the rim, or a hand brings it by again and again.
		v.wavers = true
		v.weighed = v.weighed && (turner != nil || v.turnedBy != nil || v.rested)
	}
	v.last, v.misses, v.kept = m.now, 0, false
	if t.Reading != nil && t.Reading != v.reading {
		sp := m.tagged(t.UID)
		news := sp == nil || sp.unread() || v.reading != nil && !sameContent(v.reading.Filament, t.Reading.Filament)
		v.reading, v.weighed = t.Reading, v.weighed && (!news || v.first.IsZero())
		m.recognise(t)
	}
	if v.asked || m.within(wavering, s.rescannedAt) {
		v.weighed, v.asked = false, false
	}
}

// replaced reports whether another spool's tag has taken the slot since this
// one last answered.
func (m *model) replaced(s *slot, v *visit) bool {
	if !s.since.After(v.last) || s.overruledAt.After(v.last) {
		return false
	}
	own := m.spools[s.shown()]
	other := s.latest(own)
	return other != nil && other.first.After(v.last) && !own.has(v.uid)
}

// turnerAt returns the turning slot that could bring a tag to a reader, or nil.
func (m *model) turnerAt(s *slot) *slot {
	for _, o := range m.near(s) {
		if m.turning(o) {
			return o
		}
	}
	return nil
}

// follow notes that a tag has come to rest, or has gone.
func (m *model) follow(s *slot, v *visit) {
	if v.gone {
		return
	}
	sp := m.tagged(v.uid)
	if v.misses == 0 && sp != nil && s.shown() == sp.Number {
		sp.LastSeen = m.now
	}
	for _, o := range m.near(s) {
		if (m.turning(o) || m.within(coasting, o.turnedAt)) && (o == s || sp == nil || o.mayHold(sp)) && !v.kept {
			v.stillSince, v.rested = m.now, false
			v.weighed = v.weighed || v.waiting
		}
	}
	switch {
	case v.inRange():
		v.rested = v.rested || m.now.Sub(v.stillSince) >= resting
		if !v.stayed && !m.within(handling, v.first) {
			v.stayed, v.asked = true, v.asked || m.unexplained(s, v, sp)
		}
	case v.kept && m.within(wavering, v.stillSince), !v.kept && m.within(v.patience(), v.last):
	default:
		if v.gone = true; v.rested && sp != nil {
			m.left(s, v, sp)
		}
	}
}

// unexplained reports whether a tag that a hand left in range has lost the
// story that it was given, as when several spools were moved at once.
func (m *model) unexplained(s *slot, v *visit, sp *spool) bool {
	if sp == nil || v.turnedBy != nil || !s.overruledAt.Before(v.first) || m.mayBeElsewhere(s, sp) {
		return false
	}
	return !s.mayHold(sp) || v.contested && s.inDoubt()
}

// noteResting saves the tags whose presence after a restart would be no news.
// To spare the SD card, one is added only once it has rested outside a job.
func (m *model) noteResting(s *slot, all bool) {
	var uids []string
	for _, v := range s.visits {
		// The going of a tag is no news once the user has spoken after it.
		listed := slices.Contains(s.Resting, v.uid) && (v.inRange() || v.kept || !s.overruledAt.After(v.last))
		if !v.gone && v.weighed && (listed || v.inRange() && (all || v.rested && m.feeding < 0)) {
			uids = append(uids, v.uid)
		}
	}
	if !slices.Equal(uids, s.Resting) {
		s.Resting, m.unsaved = uids, true
	}
}

// overrule keeps what a reader has heard so far from undoing the user's word.
func (m *model) overrule(s *slot) {
	for _, v := range s.visits {
		v.weighed = true
	}
	s.rescannedAt, s.overruledAt, s.passes = time.Time{}, m.now, nil
	m.noteResting(s, true)
}
