package spoolman

import (
	"cmp"
	"slices"

	"spoolagent/formats"
	"spoolagent/slots"
)

// maxCandidates is as many buttons as a prompt has room for.
const maxCandidates = 4

// candidates returns the spools that an unknown tag may be on, the likeliest
// first. While there are any, only the user can say that the spool is new.
func (c catalog) candidates(s sighting, snapshot slots.Snapshot) []*entry {
	content, alike := contentOf(s.Tag), map[int]bool{}
	for id, p := range c.products {
		alike[id] = p.content == content && c.otherStuff(s.Tag, p) == "" || c.resembles(s.Tag, p)
	}
	var found []*entry
	for _, e := range c.spools {
		if !alike[e.product] || e.archived || e.remaining == 0 {
			continue
		}
		holder := slices.IndexFunc(snapshot.Slots, func(o slots.Slot) bool { return o.SpoolID == e.id && o.Load != s.Load })
		if e.keys == "" || c.isClone(e) {
			if holder < 0 {
				found = append(found, e)
			}
		} else if s.Shelf == "" && mayBeTwin(s.Tag, content, e) && (holder < 0 || !apart(s, snapshot.Slots[holder])) {
			found = append(found, e)
		}
	}
	slices.SortFunc(found, func(a, b *entry) int {
		return cmp.Or(
			cmp.Compare(c.distance(s.Tag, a), c.distance(s.Tag, b)),
			// A roll that has been opened is the likelier one to be loaded.
			cmp.Compare(b.used, a.used),
			cmp.Compare(b.id, a.id))
	})
	return found[:min(len(found), maxCandidates)]
}

func (c catalog) distance(tag formats.Filament, e *entry) float64 {
	return colorDistance(tag.Colors, c.products[e.product].colors)
}

// mayBeTwin reports whether a tag could be on the other flange of a spool that
// has one tag on record.
func mayBeTwin(tag formats.Filament, content string, e *entry) bool {
	if len(e.keys.allUIDs()) > 1 || tag.Format == "openprinttag" {
		return false
	}
	switch n := e.notes(); {
	case tag.Identity != "" && n.Identity != "":
		return false
	case n.Content == "":
		return true
	default:
		return n.Content == content && (e.lot == "" || tag.Serial == "" || e.lot == fit(tag.Serial))
	}
}

// apart reports whether another slot's spool is surely not the one sighted.
// The slot next door proves nothing, since its reader may face the far flange.
func apart(s sighting, other slots.Slot) bool {
	return other.TagInRange && s.present && (other.Slot < s.Slot-1 || other.Slot > s.Slot+1)
}
