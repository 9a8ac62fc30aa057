package slots

import (
	"reflect"
	"slices"

	"spoolagent/formats"
)

// takeover remembers what a tag displaced while its slot was feeding. Nobody
// swaps a spool that is feeding, so if the displaced one comes by again before
// the feeding stops, the takeover was a mistake and is undone.
type takeover struct {
	displaced *spool
	// from is the slot that the new spool was taken from, and was what it held.
	from *slot
	was  *spool
}

// recognise acts on the tags in range that are on the slot's own spool.
func (st *Store) recognise(s *slot) {
	for _, h := range s.heard {
		if h.misses > 0 {
			continue
		}
		if t := s.takeover; t != nil && t.displaced.kinship(h.filament()) >= twin {
			st.undo(s)
		}
		if !h.dismissed && s.Spool.kinship(h.filament()) >= twin || s.Spool.kinship(h.filament()) == sameTag {
			st.confirm(s, h)
		}
	}
	stale := func(uid string) bool { h := s.find(uid); return h == nil || !h.inRange() || !h.dismissed }
	if s.looks == missesToLeave && slices.ContainsFunc(s.Dismissed, stale) {
		s.Dismissed = slices.DeleteFunc(slices.Clone(s.Dismissed), stale)
		st.touch()
	}
}

// confirm notes that one of the spool's own tags is in range.
func (st *Store) confirm(s *slot, h *heard) {
	if h.reading != nil && h.reading != h.compared {
		h.compared = h.reading
		st.reread(s, h)
	}
	sp, grown := s.Spool, false
	sp.LastSeen = h.last
	if sp.UIDs, grown = with(sp.UIDs, h.uid); grown || sp.Unconfirmed {
		sp.Unconfirmed, sp.Hushed = false, false
		st.touch()
	}
	for _, other := range s.heard {
		if !other.counts() || sp.kinship(other.filament()) >= twin {
			continue
		}
		if sp.Bystanders, grown = with(sp.Bystanders, other.uid); grown {
			st.touch()
		}
		// What it did before the spool was last seen here is no evidence.
		other.passes, other.dated = 0, true
	}
}

// reread follows a tag whose content has changed. A reading that merely failed
// never takes the place of a good one.
func (st *Store) reread(s *slot, h *heard) {
	sp, tag := s.Spool, h.filament()
	failed := !h.readable() && h.reading.Outcome != formats.Blank && h.reading.Outcome != formats.Unknown
	switch {
	case h.uid != sp.Tag.UID:
		saysMore := sp.Tag.Format == "" && sp.Manual == nil
		if h.readable() && (saysMore || !sp.isTwin(tag)) {
			st.adopt(s, h, nil)
		}
	case failed && sp.Tag.Format != "":
	case !sameContent(tag, sp.Tag):
		st.adopt(s, h, nil)
	case !reflect.DeepEqual(tag, sp.Tag) || h.reading.Message != sp.TagMessage:
		sp.retag(tag)
		sp.TagMessage = h.reading.Message
		st.touch()
	}
}

// adopt loads a slot with the spool that a tag is on, taking it out of the
// slot that held it, if any.
func (st *Store) adopt(s *slot, h *heard, from *slot) {
	next := &spool{Tag: h.filament(), TagMessage: h.reading.Message, UIDs: []string{h.uid}, LastSeen: h.last}
	// Rewinding a spool to take it out also turns its tag past the reader.
	next.Unconfirmed = !h.inRange() && s.removed.kinship(next.Tag) >= twin
	undo := &takeover{displaced: s.Spool, from: from}
	if from != nil {
		undo.was = from.Spool
		next.Link, next.Estimate = from.Spool.Link, from.Spool.Estimate
		if reflect.DeepEqual(next.Tag.RemainingG, from.Spool.Tag.RemainingG) {
			next.amount = from.Spool.amount
		}
		st.unload(from, Unknown)
	}
	st.load(s, next)
	if st.feeding == s.number && undo.displaced.kinship(next.Tag) < twin && undo.displaced != nil {
		s.takeover = undo
	}
}

func (st *Store) undo(s *slot) {
	t, mistake := s.takeover, s.Spool
	s.Spool, s.takeover = t.displaced, nil
	s.Spool.Bystanders, _ = with(s.Spool.Bystanders, mistake.Tag.UID)
	if t.from != nil && t.from.State == Unknown {
		t.from.State, t.from.Spool = Loaded, t.was
	}
	st.touch()
}

func (st *Store) load(s *slot, sp *spool) {
	s.dateStays()
	st.loads++
	sp.Load = st.loads
	s.State, s.Spool, s.removed, s.takeover = Loaded, sp, nil, nil
	st.touch()
}

func (st *Store) unload(s *slot, state State) {
	s.dateStays()
	s.State, s.Spool, s.takeover = state, nil, nil
	st.touch()
}

// dateStays keeps what was heard before a change from undoing it.
func (s *slot) dateStays() {
	for _, h := range s.heard {
		h.passes, h.dated = 0, true
	}
}

// dismiss makes a slot ignore the tags that it has heard, even across a
// restart, until they leave and come back.
func (s *slot) dismiss() {
	s.Dismissed = nil
	for _, h := range s.heard {
		if h.dismissed = true; h.inRange() {
			s.Dismissed, _ = with(s.Dismissed, h.uid)
		}
	}
}
