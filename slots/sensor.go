package slots

import (
	"slices"
	"time"
)

// returning is how long after its removal a spool is a candidate when the
// sensor finds filament again. Later it is no likelier than any other.
const returning = 10 * time.Minute

type sensor int

const (
	noSensor sensor = iota
	absent
	present
)

// sensing is what a slot's filament sensor has found.
type sensing struct {
	sensor sensor
	// watched says that it has felt filament ever since the slot became sure.
	watched bool
	// lostUnknown says that what was taken out may have been an unknown spool.
	lostUnknown bool
	// The last times that filament came and went, and that the user spoke.
	trippedAt, emptiedAt, overruledAt time.Time
}

// justLoaded reports whether a slot has taken filament, and awaits its tag.
func (m *model) justLoaded(s *slot) bool {
	return m.within(loading, s.trippedAt) && !s.overruledAt.After(s.trippedAt) && (s.shown() == somethingElse || s.inDoubt())
}

// besideLoading reports whether a slot's sensor has felt no change while a
// neighbour's has. What its reader hears is then most likely the neighbour's.
func (m *model) besideLoading(s *slot) bool {
	return s.sensor == present && !m.justLoaded(s) && slices.ContainsFunc(m.near(s)[1:], func(o *slot) bool {
		return o.sensor == absent && m.within(returning, o.emptiedAt) || m.within(loading, o.trippedAt)
	})
}

// windingUp reports whether a spool is being taken out of a slot.
func (m *model) windingUp(s *slot, sp *spool) bool {
	return s.sensor == absent && m.within(loading, s.emptiedAt) && slices.Contains(s.Removed, sp.Number)
}

func (m *model) sense(s *slot, now sensor) {
	was := s.sensor
	if now == was {
		return
	}
	s.sensor, s.watched = now, false
	switch {
	case now == absent:
		m.empty(s, "Its sensor found no filament.")
	case now == present && s.Empty:
		candidates := []uint64{somethingElse}
		if m.within(returning, s.emptiedAt) {
			candidates = append(candidates, m.shelved(s.Removed)...)
		}
		m.loaded(s, "Its sensor found filament, and nothing says which.", candidates)
	case was == absent:
		// What came by while the sensor found nothing has waited, unless the user has spoken since.
		s.watched = now == present && !s.inDoubt()
		for _, v := range s.visits {
			v.weighed = v.weighed && (!v.inRange() && s.Empty || !v.first.After(s.overruledAt))
		}
	}
}

// markEmpty takes a changer's opinion, which one missed pick-up can change.
func (m *model) markEmpty(s *slot, empty bool) {
	switch {
	case empty && !s.Empty:
		m.empty(s, "The changer found no filament.")
		m.overrule(s)
	case !empty && s.Empty && s.sensor != absent:
		m.loaded(s, "The changer found it empty, and then found filament.", append(m.shelved(s.Removed), somethingElse))
	}
}

// shelved lists those of the spools that no slot shows.
func (m *model) shelved(numbers []uint64) []uint64 {
	return slices.DeleteFunc(slices.Clone(numbers), func(n uint64) bool { return m.spools[n] == nil || m.claimed(m.spools[n]) })
}

// loaded weighs filament coming into an empty slot. People turn the tag past the
// reader, or tap it, before they thread the filament as often as after.
func (m *model) loaded(s *slot, why string, candidates []uint64) {
	removed := s.Removed
	s.Empty, s.trippedAt, s.Evidence = false, m.now, nil
	m.believe(s, why, slices.Concat(candidates, s.Candidates)...)
	s.Doubt = "" // The tag may well follow.
	if m.takeTap(s) {
		return
	}
	var best *visit
	for _, r := range m.near(s) {
		for _, v := range r.visits {
			sp := m.tagged(v.uid)
			if sp == nil || !v.first.After(s.emptiedAt) || !m.within(loading, v.last) || v.turnedBy != nil && v.turnedBy.sureOf(sp) {
				continue
			}
			// Winding a spool up to take it out also turns its tag past the reader.
			wound := (slices.Contains(removed, sp.Number) || s.lostUnknown && v.first.Sub(s.emptiedAt) < handling) && !v.inRange()
			switch {
			case r != s && (best != nil || wound || r.sensor != present || m.justLoaded(r) || r.shown() == sp.Number), m.keptElsewhere(s, sp):
			case wound || sp.unread():
				m.suspect(s, sp, wound, "A tag came by while the slot was empty.")
			case best == nil || m.tagged(best.uid).bare() && !sp.bare() || sp.bare() == m.tagged(best.uid).bare() && v.last.After(best.last):
				best = v
			}
		}
	}
	if best != nil {
		m.take(s, m.tagged(best.uid), "Its tag came by, and then the slot took filament.")
	}
}
