package slots

import (
	"fmt"
	"slices"
	"time"
)

const (
	maxPasses = 8
	// slowTurn is less than a turn takes while a job prints, and more than a
	// hand spends on turning a spool.
	slowTurn = 20 * time.Second
	// swapTime is how long a slot must stand still for a swap to be thinkable.
	swapTime = time.Minute
)

// pass is one coming of a spool's tag while a slot turned.
type pass struct {
	spool  uint64
	uid    string
	reader *slot
	at     time.Time
	// stale says that the slot has stood still since, for long enough to swap its spool.
	stale bool
}

// turn follows a change in which slots turn.
func (m *model) turn(feeding, moving int) {
	for _, s := range m.slots {
		if m.turning(s) {
			s.turnedAt = m.now
		} else if s.number == feeding || s.number == moving {
			s.trippedAt = time.Time{}
			for at := range s.passes {
				s.passes[at].stale = s.passes[at].stale || !m.within(swapTime, s.turnedAt)
			}
		}
	}
	m.feeding, m.moving = feeding, moving
}

// count records a pass. It returns the earlier ones at that reader, newest first.
func (m *model) count(turner, reader *slot, sp *spool, uid string) []pass {
	earlier := slices.DeleteFunc(slices.Clone(turner.passes), func(p pass) bool { return p.reader != reader })
	slices.Reverse(earlier)
	if len(earlier) > 0 && earlier[0].spool == sp.Number && m.within(slowTurn, earlier[0].at) {
		// It may only have faded at the rim.
		turner.passes = without(turner.passes, earlier[0])
	}
	turner.passes = appendRecent(turner.passes, pass{spool: sp.Number, uid: uid, reader: reader, at: m.now}, maxPasses)
	return earlier
}

// passed weighs a tag that came by a slot's reader while that slot turned.
func (m *model) passed(s *slot, v *visit, sp *spool) {
	for _, o := range m.near(s)[1:] {
		if last := o.latest(sp); !s.mayHold(sp) && last != nil && o.shown() == sp.Number && (last.inRange() || m.within(handling, last.last)) {
			return // A hand is turning the neighbour.
		}
	}
	earlier := m.count(s, s, sp, v.uid)
	if len(earlier) >= 2 && earlier[1].spool == sp.Number && earlier[0].spool != sp.Number && !earlier[1].stale {
		if other := m.spools[earlier[0].spool]; other != nil && !m.keptElsewhere(s, other) && !m.keptElsewhere(s, sp) {
			sp = m.join(s, m.shed(sp, v.uid), m.shed(other, earlier[0].uid))
		}
	}
	own := m.spools[s.shown()]
	again := len(earlier) > 0 && earlier[0].spool == sp.Number
	// It may be a neighbour's far flange, under a hand or at the rim of the field.
	// And a spool that has come by in this job is not swapped while it feeds.
	wary := len(s.Overhears) > 0 || m.keptElsewhere(s, sp) || m.claimed(sp) && sp.mainTag().Filament.UID != v.uid ||
		own != sp && own != nil && slices.ContainsFunc(earlier, func(p pass) bool { return p.spool == own.Number && !p.stale })
	proven := again && (!wary || !m.within(slowTurn, earlier[0].at))
	expected := s.mayHold(sp) && !again && !slices.ContainsFunc(earlier, func(p pass) bool { return p.spool == sp.Number })
	// A tag that says nothing may have been put down to the wrong spool.
	speaks := sp.bare() || slices.ContainsFunc(sp.Tags, func(t tag) bool { return t.Filament.UID == v.uid && t.readable() })
	vacant := (own == nil || own.bare() || own.Said != nil && own.Said.Assumed) && !wary && !m.claimed(sp) && speaks
	switch {
	case m.keptElsewhere(s, sp) && !proven:
	case own != nil && own != sp && m.within(wordFresh, s.overruledAt) && sp.Used < own.Used && own.Said == nil && (proven || expected) && contradicts(own.filament(), sp.filament()):
		// The user has just picked another, so this may be an old tag on a refill.
		own.Rival, sp.Rival = sp.Number, own.Number
		m.take(s, own, "You picked it.")
	case own == sp, m.fits(s, sp) && (proven || expected || vacant), m.namesNewTag(s, own, sp), m.isOver(own, sp):
		m.mark(sp, v.uid, true)
		m.take(s, sp, "Its tag came by as it fed.")
	case sp.bare() && proven && own != nil && len(own.Tags) > 0 && len(earlier) > 2 && earlier[2].spool == sp.Number && earlier[1].spool == sp.Number:
		m.settle(s, sp, "Only this tag has come by as it fed.")
	default:
		m.suspect(s, sp, false, fmt.Sprintf("Another tag came by as it fed: %s.", sp.name()))
	}
}

const tagMissing = "The tag has not come by, so the spool may have been swapped or be stuck."

// miss doubts a spool until its tag next answers.
func (m *model) miss(s *slot, sp *spool, notice string) {
	m.unsettle(s, tagMissing)
	s.Doubt = notice
	if v := s.latest(sp); v != nil {
		v.asked = true
	}
	m.touch()
}

// keptElsewhere reports whether another slot is sure of a spool, with good reason.
func (m *model) keptElsewhere(s *slot, sp *spool) bool {
	return slices.ContainsFunc(m.slots, func(o *slot) bool { return o != s && o.sureOf(sp) && (o.watched || o.hears(sp)) })
}

// shed returns the spool that a tag stands for by itself. One that says nothing,
// and is only believed to share a spool with another, is set apart again.
func (m *model) shed(sp *spool, uid string) *spool {
	at := sp.tagIndex(uid)
	if at < 0 || sp.Tags[at].readable() || !sp.mainTag().readable() {
		return sp
	}
	alone := m.remember(&spool{Tags: []tag{sp.Tags[at]}})
	sp.Tags = slices.Delete(slices.Clone(sp.Tags), at, at+1)
	for _, s := range m.slots {
		if m.turning(s) && s.shown() != sp.Number && s.mayHold(sp) {
			m.believe(s, "A tag that says nothing was taken for another spool's.", without(s.Candidates, sp.Number)...)
		}
	}
	return alone
}

// join takes two tags that came by in turn to be on one spool. Where they
// disagree, and the user has not said which is right, the slot keeps both.
func (m *model) join(s *slot, a, b *spool) *spool {
	if b.Said != nil && a.Said == nil || a.bare() && !b.bare() || b.Number == s.shown() && !b.bare() && a.Said == nil {
		a, b = b, a
	}
	if (a.Said == nil || b.Said != nil || !a.mainTag().readable() && b.mainTag().readable()) && contradicts(a.filament(), b.filament()) {
		a.Rival, b.Rival = b.Number, a.Number
		m.touch()
		return a
	}
	m.merge(a, b)
	m.note(s, "Two tags came by in turn as it fed, so both are on it.")
	m.take(s, a, "Its tag came by as it fed.")
	return a
}

// mayBeOn reports whether a tag could be a second one on the spool in a slot.
func (m *model) mayBeOn(s *slot, sp *spool) bool {
	return sp.bare() || sp.looksLike(m.spools[s.shown()])
}

// passedNextDoor weighs a tag that came to a reader while a neighbour turned,
// and reports whether that explains it.
func (m *model) passedNextDoor(s *slot, v *visit, sp *spool) bool {
	turner := v.turnedBy
	earlier := m.count(turner, s, sp, v.uid)
	turns := 1
	for at := m.now; turns <= len(earlier) && earlier[turns-1].spool == sp.Number && at.Sub(earlier[turns-1].at) >= slowTurn; turns++ {
		at = earlier[turns-1].at
	}
	own := m.spools[turner.shown()]
	switch {
	case turner.sureOf(sp), turner.mayHold(sp) && (turns >= 2 || own == sp && !s.mayHold(sp)):
	case turns >= 3 || turns == 2 && s.shown() != sp.Number:
		if own == nil || !m.mayBeOn(turner, sp) {
			m.suspect(turner, sp, false, fmt.Sprintf("Another tag keeps coming by next door as it feeds: %s.", sp.name()))
			return true
		}
		if turner.inDoubt() && len(without(turner.Candidates, sp.Number)) > 1 {
			return true
		}
		m.merge(own, sp)
		sp = own
	default:
		return false
	}
	if !s.overhears(turner) {
		s.Overhears = append(slices.Clone(s.Overhears), turner.number)
		m.touch()
	}
	m.mark(sp, v.uid, false)
	m.take(turner, sp, fmt.Sprintf("Its tag came by the reader of slot %d as it fed.", s.number))
	return true
}

// mark records which reader a tag passes as its spool feeds.
func (m *model) mark(sp *spool, uid string, near bool) {
	if at := sp.tagIndex(uid); at >= 0 {
		t := sp.Tags[at]
		if near && !t.Near || !near && !t.Far {
			t.Near, t.Far = t.Near || near, t.Far || !near
			sp.setTag(t)
			m.drifted = true
		}
	}
}
