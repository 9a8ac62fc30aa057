package slots

import (
	"fmt"
	"slices"
	"time"
)

// A reader hears more than its own spool, so a tag in range is only evidence.
// The rules here rest on one fact: a tag comes into range because something
// moved it, and that is either a slot that is feeding or a hand.

const (
	// settle is how long a disputed tag must have a reader to itself.
	settle = 2 * time.Second
	// loading is how long after its sensor trips a slot expects its tag.
	loading = time.Minute
)

// judge decides what the tags that a slot has heard say about its spool.
func (st *Store) judge(s *slot) {
	st.recognise(s)
	var best *heard
	var from *slot
	hint := ""
	for _, h := range s.heard {
		if h.reading == nil || h.dismissed || s.Spool.kinship(h.filament()) >= twin {
			continue
		}
		owner, kin := st.owner(s, h)
		switch {
		case !h.counts() || !st.belongs(s, h, owner, kin):
			if doubt := st.doubt(s, h, owner); doubt != "" {
				hint = doubt
			}
		case best == nil || better(h, best):
			if best, from = h, owner; kin < twin {
				from = nil
			}
		}
	}
	if best != nil {
		st.adopt(s, best, from)
		hint = ""
	}
	if hint != s.hint {
		s.hint, st.stale = hint, true
	}
}

// better orders tags that could each load a slot: one in range first, then a
// readable one, then the one heard last, then by UID so that ties are steady.
func better(a, b *heard) bool {
	switch {
	case a.inRange() != b.inRange():
		return a.inRange()
	case a.readable() != b.readable():
		return a.readable()
	case !a.inRange() && !a.last.Equal(b.last):
		return a.last.After(b.last)
	}
	return a.uid < b.uid
}

// owner finds the other slot that has the strongest claim to a tag.
func (st *Store) owner(s *slot, h *heard) (owner *slot, kin kinship) {
	tag := h.filament()
	for _, o := range st.slots {
		k := o.Spool.kinship(tag)
		if o == s || k == lookalike && !adjacent(s, o) {
			continue
		}
		// Between two lookalikes, the one that is turning explains more.
		if k > kin || k == kin && k != stranger && o.number == h.arrivedWith {
			owner, kin = o, k
		}
	}
	return owner, kin
}

func adjacent(a, b *slot) bool { return a.number == b.number+1 || b.number == a.number+1 }

// belongs reports whether a tag that is not the slot's own should load it.
func (st *Store) belongs(s *slot, h *heard, owner *slot, kin kinship) bool {
	switch {
	case s.sensor == absent:
		return false
	case s.rescanning(st.now):
		// The user vouches for what is in range, unless its own reader hears it too.
		return h.inRange() && !s.ownInRange() && (kin != sameTag || !owner.ownInRange())
	case s.ownInRange() && (kin != stranger || !h.first.After(s.own().last)):
		return s.Spool.bare() && h.inRange() && h.readable() && kin < twin
	case s.Spool != nil && slices.Contains(s.Spool.Bystanders, h.uid) && !st.leftByHand(s, h):
		return false
	case kin >= twin:
		return st.moved(s, h, owner, kin)
	case kin == lookalike:
		return st.anotherRoll(s, h, owner)
	}
	return true
}

// leftByHand reports whether a tag that has been a bystander now rests alone
// at the reader, without any spool's turning to account for that.
func (st *Store) leftByHand(s *slot, h *heard) bool {
	if len(h.turnedBy) > 0 || h.found && s.own() == nil {
		return false
	}
	return h.inRange() && h.last.Sub(h.first) >= settle && s.ownSilence(st.now) >= settle
}

// moved reports whether a spool that another slot holds is now in this one.
func (st *Store) moved(s *slot, h *heard, from *slot, kin kinship) bool {
	switch {
	case from.sensor == present, slices.Contains(h.turnedBy, from.number):
		return false
	case from.ownInRange(), from.ownSilence(st.now) < settle:
		return false
	case s.justLoaded(st.now), h.arrivedWith == s.number && h.passes >= 2:
		return true
	case !adjacent(s, from):
		return st.now.Sub(h.first) >= settle && from.ownSilence(st.now) > st.now.Sub(h.last)
	}
	// A twin at rest next door is just what the spool's far flange looks like.
	return kin == sameTag && h.inRange() && h.last.Sub(h.first) >= settle
}

// anotherRoll reports whether a tag that reads like the neighbour's is on a
// second roll of that product, and not on the neighbour's far flange.
func (st *Store) anotherRoll(s *slot, h *heard, neighbour *slot) bool {
	switch {
	case s.justLoaded(st.now), h.arrivedWith == s.number && !h.found:
		return true
	case slices.Contains(h.turnedBy, neighbour.number):
		return false
	case s.Spool == nil:
		return true
	case h.found, s.sensor == present:
		return false
	}
	return st.now.Sub(h.first) >= settle && !neighbour.stirredAround(h.first)
}

// stirredAround reports whether the slot's own tag came or went at about time t.
func (s *slot) stirredAround(t time.Time) bool {
	h := s.own()
	if h == nil {
		return false
	}
	return !h.found && h.first.Sub(t).Abs() < settle || !h.inRange() && h.last.Sub(t).Abs() < settle
}

// doubt says what to do about a tag that rests at a reader and loads nothing,
// unless the reason is plain.
func (st *Store) doubt(s *slot, h *heard, owner *slot) string {
	switch {
	case !h.inRange(), h.last.Sub(h.first) < 2*settle, s.ownInRange(), len(h.turnedBy) > 0:
		return ""
	case s.Spool != nil && slices.Contains(s.Spool.Bystanders, h.uid):
		return ""
	case owner == nil && s.sensor == absent:
		return "A tag is in range, but the slot's sensor finds no filament. Feed the filament in."
	case owner == nil, s.sensor == absent, owner.sensor == present:
		return ""
	}
	return fmt.Sprintf("The tag in range seems to be on the spool in slot %d. If it is on this slot's spool, run SPOOL_RESCAN SLOT=%d.",
		owner.number, s.number)
}
