package slots

import (
	"fmt"
	"slices"
	"time"

	"spoolagent/reader"
)

// A reader hears more than its own spool. But a tag comes or goes only because
// something moved it, and that is either a turning slot or a hand. This file
// weighs what a hand did, and passes.go what a slot did.

// atOnce is too short a time to say which of two readers heard a tag first.
const atOnce = 50 * time.Millisecond

func (b *belief) overhears(o *slot) bool { return slices.Contains(b.Overhears, o.number) }

// weigh takes a tag's coming into account, unless it is too early to tell.
func (m *model) weigh(s *slot, v *visit) {
	if v.reading == nil && v.inRange() && m.tagged(v.uid) == nil {
		return
	}
	sp, own := m.recognise(reader.Tag{UID: v.uid}), m.spools[s.shown()]
	rescan := m.within(wavering, s.rescannedAt)
	if v.turnedBy != s && own != sp && (v.turnedBy == nil || !v.turnedBy.mayHold(sp)) {
		if beside := s.latest(own); beside != nil && (beside.misses == 0 || v.waiting && beside.inRange()) && (sp.bare() || !own.bare()) {
			// The slot's own spool is still here, but a swap may overlap for a moment.
			if m.within(handling, beside.first) && !m.claimed(sp) && contradicts(own.filament(), sp.filament()) {
				m.suspect(s, sp, false, "Two tags that disagree came together.")
			}
			v.waiting, v.weighed = true, !v.inRange() || !m.within(handling, v.first) && !s.mayHold(sp)
			return
		}
		for _, o := range m.near(s)[1:] {
			// A tag that its own reader hears too has not been moved, unless it stays here.
			there := o.visitOf(v.uid)
			if o.shown() == sp.Number && there != nil && there.inRange() && !m.justLoaded(s) && (v.first.Sub(there.first) > atOnce || !m.within(handling, o.since) && !o.overhears(s)) {
				v.waiting, v.weighed = true, !v.inRange()
				return
			}
		}
	}
	switch v.weighed = true; {
	case s.sensor == absent, s.sensor == present && slices.ContainsFunc(m.near(s), func(o *slot) bool { return m.windingUp(o, sp) }):
	case rescan && v.inRange():
		m.rescanned(s, sp)
	case v.turnedBy == s:
		m.passed(s, v, sp)
	case v.turnedBy != nil && m.passedNextDoor(s, v, sp):
	default:
		m.handled(s, v, sp)
	}
}

func (m *model) claimed(sp *spool) bool {
	return slices.ContainsFunc(m.slots, func(s *slot) bool { return s.shown() == sp.Number })
}

func (m *model) mayBeElsewhere(s *slot, sp *spool) bool {
	return slices.ContainsFunc(m.slots, func(o *slot) bool { return o != s && o.mayHold(sp) })
}

// handled weighs a tag that a hand may have brought to a reader.
func (m *model) handled(s *slot, v *visit, sp *spool) {
	if s.sureOf(sp) {
		return
	}
	if o := m.stirredLookalike(s, v, sp); o != nil {
		twin := m.spools[o.shown()]
		if !s.overhears(o) && !o.overhears(s) {
			m.suspect(s, sp, s.shown() == somethingElse, fmt.Sprintf("A tag like that in slot %d came by as that spool was turned.", o.number))
			m.reopen(o, fmt.Sprintf("A tag like its own came by the reader of slot %d.", s.number))
			return
		}
		m.merge(twin, sp)
		sp = twin
	}
	if other := m.exchanged(s, sp); other != nil {
		const why = "Two spools changed places: each one's tag came by the other's reader."
		own := m.spools[s.shown()]
		m.take(s, sp, why)
		m.take(other, own, why)
		return
	}
	places := m.places(s, v, sp)
	if len(places) == 1 && m.admits(places[0], sp) && !m.mayHaveTurnedBy(s, v) {
		place := places[0]
		displaced := without(place.Candidates, sp.Number)
		if place.shown() == sp.Number {
			displaced = nil
		}
		m.take(place, sp, cameBy(s, place))
		place.displaced = displaced
		return
	}
	v.contested = len(places) > 1 || m.mayBeElsewhere(s, sp)
	// A reader that is known to overhear still hears its own slot far more often,
	// unless the neighbour heard the tag too, or has just been loaded.
	likely := !sp.bare() && slices.Contains(places, s) && v.turnedBy == nil && !m.besideLoading(s)
	overheard := likely && !m.claimed(sp) && len(places) > 1 && !slices.ContainsFunc(places[1:], func(p *slot) bool { return m.heardBy(p, sp) || m.justLoaded(p) })
	for _, place := range places {
		if place.shown() != sp.Number && (place == s || !m.turning(place)) {
			before := place.Candidates
			m.suspect(place, sp, likely && place == s, fmt.Sprintf("A tag came by that may not be of this slot's spool: %s.", sp.name()))
			if overheard && place == s {
				place.Faint = without(before, sp.Number)
			} else if overheard && !slices.Contains(before, sp.Number) {
				place.Faint = append(slices.Clone(place.Faint), sp.Number)
			}
		} else if len(places) > 1 && place.shown() == sp.Number {
			why := mayHaveMovedTo(s)
			if m.reopen(place, why); !place.inDoubt() {
				m.unsettle(place, why)
			}
		}
	}
}

func mayHaveMovedTo(s *slot) string {
	return fmt.Sprintf("Its tag came by the reader of slot %d, so it may have been moved.", s.number)
}

// mayHaveTurnedBy reports whether a neighbour that turns, and whose own tag has
// not been heard, explains a tag as well as a swap of the spool that s shows.
func (m *model) mayHaveTurnedBy(s *slot, v *visit) bool {
	own := m.spools[s.shown()]
	if v.turnedBy == nil || own == nil && s.sensor != present || m.justLoaded(s) {
		return false
	}
	last := s.latest(own)
	swapped := last != nil && last.turnedBy != s && m.within(loading, last.last)
	next := v.turnedBy.latest(m.spools[v.turnedBy.shown()])
	return !swapped && (next == nil || next.turnedBy == nil && !next.inRange() && !m.within(loading, next.last))
}

// heardBy reports whether a reader has heard a spool in this turn of a hand.
func (m *model) heardBy(r *slot, sp *spool) bool {
	last := r.latest(sp)
	return last != nil && m.within(handling, last.last)
}

// reopen brings back the candidates that a sighting has only just displaced.
func (m *model) reopen(s *slot, why string) {
	if m.within(handling, s.since) {
		m.believe(s, why, slices.Concat(s.Candidates, s.displaced)...)
	}
}

// stirredLookalike returns the neighbour whose spool looks like this one, and
// has just been turned by hand. The tag may then be on its other flange.
func (m *model) stirredLookalike(s *slot, v *visit, sp *spool) *slot {
	for _, o := range m.near(s)[1:] {
		own := m.spools[o.shown()]
		if last := o.latest(own); sp.looksLike(own) && last != nil && last.turnedBy == nil && !v.found && !m.justLoaded(s) &&
			(m.within(handling, last.first) || !last.inRange() && m.within(handling, last.last)) {
			return o
		}
	}
	return nil
}

func cameBy(reader, place *slot) string {
	if reader == place {
		return "Its tag came by the reader."
	}
	return fmt.Sprintf("Its tag came by the reader of slot %d, next door.", reader.number)
}

// admits reports whether a spool can be in a slot with no further story.
func (m *model) admits(s *slot, sp *spool) bool {
	own := m.spools[s.shown()]
	if m.turning(s) {
		return s.sureOf(sp)
	}
	return m.fits(s, sp) && (!m.keeps(s, sp) || s.mayHold(sp) && !m.besideLoading(s)) || m.isOver(own, sp) || m.namesNewTag(s, own, sp)
}

// fits reports whether a sighting alone may put a spool in a slot. A tag that
// says nothing never displaces what is known, for it may be on that very spool.
func (m *model) fits(s *slot, sp *spool) bool {
	own := m.spools[s.shown()]
	return own == sp || !sp.bare() || !sp.unread() && (own == nil || own.bare())
}

// keeps reports whether no hand can have changed what a slot holds: it turns,
// its sensor has felt filament throughout, or its spool's tag has lain in range.
func (m *model) keeps(s *slot, stranger *spool) bool {
	own := m.spools[s.shown()]
	v := s.latest(own)
	return m.turning(s) || s.watched || m.besideLoading(s) || own != stranger && v != nil && v.misses == 0 && !own.bare()
}

// places lists the slots that a spool may be in, if a hand brought its tag to s.
func (m *model) places(s *slot, v *visit, sp *spool) []*slot {
	heardBy := func(r *slot) bool { return m.heardBy(r, sp) }
	places := slices.DeleteFunc(m.near(s), func(p *slot) bool {
		lookalike := v.turnedBy == p && !p.mayHold(sp) && m.mayBeOn(p, sp)
		// A changer that finds filament again may only have checked its gate.
		loaded := p.sensor == present && m.justLoaded(p)
		return p.sensor == absent || p != s && !p.mayHold(sp) && !s.overhears(p) && !heardBy(p) && !loaded && !lookalike
	})
	t := sp.Tags[sp.tagIndex(v.uid)]
	// Each clue, from the strongest down, counts unless it leaves no place at all.
	for _, clue := range []func(*slot) bool{
		func(p *slot) bool { return p.sureOf(sp) && m.keeps(p, sp) },
		func(p *slot) bool { return !m.keeps(p, sp) || p.mayHold(sp) || v.turnedBy == p },
		func(p *slot) bool { return m.justLoaded(p) && (p == s || s.sensor != noSensor && !m.justLoaded(s)) },
		func(p *slot) bool {
			// Where two readers heard it, one of them is known to overhear.
			return heardBy(p) && slices.ContainsFunc(m.near(p)[1:], func(r *slot) bool { return heardBy(r) && r.overhears(p) })
		},
		func(p *slot) bool {
			// The slot that has shown it for a while hears it, or its other flange, in this turn.
			return p.shown() == sp.Number && heardBy(p) && !m.within(handling, p.since) && (p == s || p.latest(sp).uid != v.uid)
		},
		// A spool mostly goes back in the same way round.
		func(p *slot) bool {
			return t.Near && !t.Far && p == s && !m.claimed(sp) || t.Far && !t.Near && p != s && p.sureOf(sp)
		},
	} {
		if fewer := slices.DeleteFunc(slices.Clone(places), func(p *slot) bool { return !clue(p) }); len(fewer) > 0 {
			places = fewer
		}
	}
	return places
}

// exchanged returns the neighbour that shows a spool, if that one's reader has
// heard this slot's spool in its turn.
func (m *model) exchanged(s *slot, sp *spool) *slot {
	own := m.spools[s.shown()]
	for _, o := range m.near(s)[1:] {
		if own != nil && own != sp && o.shown() == sp.Number && o.mayHold(own) && !o.hears(sp) && !m.keeps(s, sp) && !m.keeps(o, own) &&
			!s.overhears(o) && !o.overhears(s) {
			return o
		}
	}
	return nil
}

// take settles a slot on a spool whose tag was heard, unless the user has said
// something that may be about the same spool.
func (m *model) take(s *slot, sp *spool, why string) {
	if word := m.unprovenWordOver(s, sp); word != nil {
		over := word.Said.Over == sp.Number
		if s.sureOf(word) && (over && (m.turning(s) || m.within(wordFresh, word.Said.At)) || s.watched && m.turning(s)) {
			old, surely := sp.filament(), m.turning(s) || s.watched
			m.merge(word, sp)
			m.settle(s, word, "The old tag came by. What you said outranks it.")
			if !surely && differ(old.Material, word.filament().Material) {
				s.remark = fmt.Sprintf("Its tag says %s, so it is taken for a refill. If it is none, rescan it in SPOOLS.", old.Material)
			}
			return
		}
		word.Rival, sp.Rival = sp.Number, word.Number
	} else if own := m.spools[s.shown()]; own != nil && own != sp && m.namesNewTag(s, own, sp) {
		m.merge(own, sp)
		sp = own
	}
	rival := m.spools[sp.Rival]
	switch {
	case rival == nil:
		m.settle(s, sp, why)
	case s.shown() == rival.Number:
		sp, rival = rival, sp
		fallthrough
	default:
		if !slices.Equal(s.Candidates, []uint64{sp.Number, rival.Number}) {
			m.settle(s, sp, why)
			m.suspect(s, rival, false, fmt.Sprintf("It was also named as %s.", rival.name()))
		}
	}
}

// left weighs the going of a tag that lay at rest, with nothing to turn it.
func (m *model) left(s *slot, v *visit, sp *spool) {
	why := "Its tag lay in range and then left, with nothing feeding."
	if v.kept {
		why = "Its tag was in range when spoolagent last looked, and is gone."
	}
	for _, o := range m.near(s) {
		if o.shown() == sp.Number && !m.keeps(o, sp) && !o.hears(sp) && !o.overruledAt.After(v.last) {
			m.unsettle(o, why)
		}
	}
}
