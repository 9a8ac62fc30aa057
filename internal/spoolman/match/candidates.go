package match

import (
	"cmp"
	"slices"

	"spoolagent/formats"
	"spoolagent/slots"
)

// Candidates returns the spools that an unknown tag may be on, the likeliest
// first. While there are any, only the user can say that the spool is new. The
// slot is zero for a tag on a shelf, and is Loaded while the tag is still there.
func (c *Inventory) Candidates(tag formats.Filament, in slots.Slot, snapshot slots.Snapshot) []*Spool {
	digests, alike := contents(tag), map[int]bool{}
	for id, p := range c.Products {
		alike[id] = slices.Contains(digests, p.Content) && c.mismatch(tag, p) == "" || c.resembles(tag, p)
	}
	var found []*Spool
	for _, e := range c.Spools {
		named := e.ID == tag.SpoolID && c.Conflict(tag, e) == ""
		if !named && (!alike[e.ProductID] || e.Archived) {
			continue
		}
		elsewhere := slices.ContainsFunc(snapshot.Slots, func(o slots.Slot) bool { return o.SpoolID == e.ID && apart(in, o) })
		if named || e.Keys == "" || c.IsClone(e) || in.Load != 0 && c.mayBeOtherSide(tag, digests, e) && !elsewhere {
			found = append(found, e)
		}
	}
	c.rank(found, tag, in.Slot, snapshot)
	return found
}

// rank sorts spools by how likely each is to be the one described, in a slot.
func (c *Inventory) rank(spools []*Spool, tag formats.Filament, slot int, snapshot slots.Snapshot) {
	ofProduct, score := map[int]float64{}, make(map[int]float64, len(spools))
	for _, e := range spools {
		if _, done := ofProduct[e.ProductID]; !done && Describes(tag) {
			ofProduct[e.ProductID] = c.unlikeness(tag, c.Products[e.ProductID])
		}
		holder := holderOf(e, snapshot)
		score[e.ID] = ofProduct[e.ProductID] + points(4, holder >= 0 && holder != slot) + points(2, e.remaining == 0) +
			points(1, e.Keys != "") - points(5, e.lot != "" && e.lot == FitText(tag.Serial))
	}
	slices.SortFunc(spools, func(a, b *Spool) int {
		// A roll that has been opened is the likelier one to be loaded.
		return cmp.Or(cmp.Compare(score[a.ID], score[b.ID]), cmp.Compare(b.lastUsed, a.lastUsed), cmp.Compare(b.used, a.used), cmp.Compare(a.ID, b.ID))
	})
}

func holderOf(e *Spool, snapshot slots.Snapshot) int {
	return slices.IndexFunc(snapshot.Slots, func(s slots.Slot) bool { return s.SpoolID == e.ID && s.SpoolmanURL != "" })
}

// mayBeOtherSide reports whether a tag could be on the other flange of a spool that
// has one tag on record.
func (c *Inventory) mayBeOtherSide(tag formats.Filament, digests []string, e *Spool) bool {
	if len(e.Keys.AllUIDs()) > 1 || tag.Format == "openprinttag" {
		return false
	}
	switch n := e.Notes(); {
	case tag.Identity != "" && n.Identity != "":
		return false
	case n.Content == "":
		return true
	default:
		same := slices.Contains(digests, n.Content) || c.unlikeness(tag, c.Products[e.ProductID]) <= finishPoints
		return same && (e.lot == "" || tag.Serial == "" || e.lot == FitText(tag.Serial))
	}
}

// apart reports whether another slot's spool is surely not the one sighted.
// The slot next door proves nothing, since its reader may face the far flange.
func apart(s, other slots.Slot) bool {
	return other.TagInRange && s.State == slots.Loaded && (other.Slot < s.Slot-1 || other.Slot > s.Slot+1)
}
