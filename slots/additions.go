package slots

import "reflect"

// SetLink records what Spoolman knows of a loaded spool. The zero Link says
// that it knows nothing.
func (st *Store) SetLink(slotNumber int, load uint64, link Link) {
	st.changeLoad(slotNumber, load, func(s *slot) {
		var old Link
		if s.Spool.Link != nil {
			old = *s.Spool.Link
		}
		if reflect.DeepEqual(old, link) {
			return
		}
		s.Spool.Link, st.stale, st.drifted = &link, true, true
		// The amount falls every few seconds during a job. Spare the SD card.
		if near(old.Filament.RemainingG, link.Filament.RemainingG) {
			old.Filament.RemainingG = link.Filament.RemainingG
		}
		st.unsaved = !reflect.DeepEqual(old, link)
		st.keepInOneSlot(s)
	})
}

// near reports whether two amounts lie in the same band of ten grams.
func near(a, b *float64) bool { return a != nil && b != nil && int(*a/10) == int(*b/10) }

// keepInOneSlot settles two slots that turn out to hold one Spoolman spool.
// The later loading stands, unless the earlier slot can still sense the spool.
func (st *Store) keepInOneSlot(s *slot) {
	id := s.Spool.spoolID()
	for _, o := range st.slots {
		if id == 0 || o == s || o.Spool.spoolID() != id {
			continue
		}
		loser, winner := o, s
		if loser.Spool.Load > winner.Spool.Load {
			loser, winner = winner, loser
		}
		if winner.Spool.Manual == nil && (loser.ownInRange() || loser.sensor == present && winner.sensor != present) {
			loser = winner
		}
		loser.dismiss()
		st.unload(loser, Unknown)
		return
	}
}

// SetOffer records where a loaded spool's maker says that it can be bought again.
func (st *Store) SetOffer(slotNumber int, load uint64, price, productURL string) {
	st.changeLoad(slotNumber, load, func(s *slot) {
		s.Spool.price, s.Spool.productURL, st.stale = price, productURL, true
	})
}

// SetUnconfirmed casts doubt on a loaded spool, until its tag is heard again.
func (st *Store) SetUnconfirmed(slotNumber int, load uint64) {
	st.changeLoad(slotNumber, load, func(s *slot) {
		if !s.Spool.Unconfirmed || s.Spool.Hushed {
			s.Spool.Unconfirmed, s.Spool.Hushed = true, false
			st.touch()
		}
	})
}

// Suspect is like [Store.SetUnconfirmed] for a doubt that may well pass by
// itself: the slot gets no notice.
func (st *Store) Suspect(slotNumber int, load uint64) {
	st.changeLoad(slotNumber, load, func(s *slot) {
		if !s.Spool.Unconfirmed {
			s.Spool.Unconfirmed, s.Spool.Hushed = true, true
			st.touch()
		}
	})
}
