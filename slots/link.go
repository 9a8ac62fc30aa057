package slots

import (
	"reflect"
	"slices"
)

// SetLink records what Spoolman knows of a loaded spool. The zero Link says
// that it knows nothing.
func (st *Store) SetLink(slotNumber int, load uint64, link Link) {
	st.changeLoad(slotNumber, load, func(s *slot, sp *spool) {
		if st.model.link(sp, link) {
			st.model.keepInOneSlot(s, sp)
		}
	})
}

// Identify records what Spoolman knows of a tag that says nothing itself, and
// that is only a candidate for that reason.
func (st *Store) Identify(uid string, link Link) {
	st.change(func() { st.model.identify(uid, link) })
}

// SetOffer records where a loaded spool's maker says that it can be bought again.
func (st *Store) SetOffer(slotNumber int, load uint64, price, productURL string) {
	st.changeLoad(slotNumber, load, func(_ *slot, sp *spool) {
		sp.price, sp.productURL, st.model.stale = price, productURL, true
	})
}

// link reports whether it is news.
func (m *model) link(sp *spool, link Link) bool {
	var old Link
	if sp.Link != nil {
		old = *sp.Link
	}
	if reflect.DeepEqual(old, link) {
		return false
	}
	if differ(old.Filament.SpoolID, link.Filament.SpoolID) && len(link.UIDs) > 0 {
		// A sticker went to another spool, and the other tags did not.
		sp.Tags = slices.DeleteFunc(slices.Clone(sp.Tags), func(t tag) bool {
			return slices.Contains(old.UIDs, t.Filament.UID) && !slices.Contains(link.UIDs, t.Filament.UID)
		})
	}
	sp.Link, m.stale, m.drifted = &link, true, true
	// The amount falls every few seconds during a job. Spare the SD card.
	if near(old.Filament.RemainingG, link.Filament.RemainingG) {
		old.Filament.RemainingG = link.Filament.RemainingG
	}
	m.unsaved = m.unsaved || !reflect.DeepEqual(old, link)
	return true
}

// near reports whether two amounts lie in the same band of ten grams.
func near(a, b *float64) bool { return a != nil && b != nil && int(*a/10) == int(*b/10) }

// twin returns another record of the same Spoolman spool, or nil. Spoolman
// reuses the number of a deleted spool, so a tagged record must still be listed.
func (m *model) twin(sp *spool) *spool {
	return m.find(func(o *spool) bool {
		if o == sp || sp.spoolID() == 0 {
			return false
		}
		listed := slices.ContainsFunc(sp.Link.UIDs, o.has)
		return listed && (o.bare() || o.spoolID() == sp.spoolID()) || o.spoolID() == sp.spoolID() && (len(o.Tags) == 0 || m.claimed(o))
	})
}

// keepInOneSlot merges the records of one Spoolman spool. If two slots show it,
// the later loading stands, unless the earlier slot can still sense the spool.
func (m *model) keepInOneSlot(s *slot, sp *spool) {
	for other := m.twin(sp); other != nil; other = m.twin(sp) {
		at := slices.IndexFunc(m.slots, func(o *slot) bool { return o.shown() == other.Number })
		if at < 0 {
			m.merge(sp, other)
			continue
		}
		earlier, later := m.slots[at], s
		if earlier.Load > later.Load {
			earlier, later = later, earlier
		}
		old, recent := m.spools[earlier.shown()], m.spools[later.shown()]
		if recent.Said == nil && (earlier.hears(old) || earlier.sensor == present && later.sensor != present) {
			earlier, later, old, recent = later, earlier, recent, old
		}
		m.ruleOut(earlier, old, later)
		m.merge(recent, old)
		s, sp = later, recent
	}
}

// identify weighs again the sightings of a tag that has turned out to name a spool.
func (m *model) identify(uid string, link Link) {
	sp := m.tagged(uid)
	if sp == nil || !sp.bare() || link.Filament.SpoolID == 0 || link.Problem != "" {
		return
	}
	m.link(sp, link)
	if known := m.twin(sp); known != nil {
		m.merge(known, sp)
		sp = known
	}
	for _, s := range m.slots {
		if v := s.latest(sp); s.mayHold(sp) && v != nil && v.turnedBy == nil {
			m.handled(s, v, sp)
		}
	}
}
