package match

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/slots"
)

// Result is the outcome of looking a tag up. If neither field is set, nothing
// in Spoolman points to the tag.
type Result struct {
	Spool *Spool
	// Problem says why what points to the tag is not to be trusted.
	Problem string
}

// Resolve is the one place that decides which spool a tag is on. It goes by
// the ID written on the tag, then the UID, then the format's own identity.
func (c *Inventory) Resolve(tag formats.Filament) Result {
	linked := c.resolveLinks(tag)
	if tag.SpoolID <= 0 || linked.Spool != nil && linked.Spool.Notes().Overrules == tag.SpoolID {
		return linked
	}
	written := c.resolveID(tag)
	if written.Spool == nil && linked.Spool != nil && linked.Spool.ID != tag.SpoolID {
		return linked
	}
	return written
}

func (c *Inventory) resolveID(tag formats.Filament) Result {
	e := c.Spools[tag.SpoolID]
	fault := c.Conflict(tag, e)
	if fault == "" && !e.Keys.owns(tag.UID) {
		// An ID may come from another database, or from a spool since deleted.
		p := c.Products[e.ProductID]
		if otherVendor(tag.Brand, c.Vendors[p.Vendor]) && colorDistance(tag.Colors, p.colors) > nearColor {
			fault = "is of another make and colour"
		}
	}
	if fault != "" {
		return Result{Problem: fmt.Sprintf("This is said to be Spoolman's spool %d, which %s.", tag.SpoolID, fault)}
	}
	return Result{Spool: e}
}

func (c *Inventory) resolveLinks(tag formats.Filament) Result {
	holders := c.holdersOf(tag)
	if len(holders) == 0 {
		return Result{}
	}
	live := slices.DeleteFunc(slices.Clone(holders), func(e *Spool) bool { return e.Archived })
	if len(live) > 1 && slices.ContainsFunc(live, func(e *Spool) bool { return e.Notes().Made == "" }) {
		return Result{Problem: fmt.Sprintf("Spoolman's spools %d and %d both have this tag.", live[0].ID, live[1].ID)}
	}
	e := holders[0]
	if len(live) > 0 {
		e = Preferred(live)
	}
	if fault := cmp.Or(c.Conflict(tag, e), c.rewritten(tag, e)); fault != "" {
		return Result{Problem: fmt.Sprintf("The tag is linked to Spoolman's spool %d, which %s.", e.ID, fault)}
	}
	return Result{Spool: e}
}

// holdersOf returns the spools that have the strongest kind of link to a tag.
func (c *Inventory) holdersOf(tag formats.Filament) []*Spool {
	type lookup struct {
		key  string
		from origin
	}
	lookups := []lookup{{tag.UID, NativeTag}, {tag.UID, OwnField}, {tag.UID, otherField}}
	if tag.Identity != "" {
		// Tools for Bambu's printers store the spool's own ID like a UID.
		_, serial, _ := strings.Cut(tag.Identity, ":")
		lookups = append(lookups, lookup{IdentityKey(tag.Identity), IdentityNote})
		if uuid := ParseUID(serial); len(uuid) == 32 {
			lookups = append(lookups, lookup{uuid, NativeTag}, lookup{uuid, otherField})
		}
	}
	for _, l := range lookups {
		if found := slices.DeleteFunc(c.Holders(l.key, l.from), c.IsClone); len(found) > 0 {
			return found
		}
	}
	return nil
}

// Preferred picks one of several records that agents made for one spool, given
// the oldest first. Every agent picks the same.
func Preferred(records []*Spool) *Spool {
	return records[max(0, slices.IndexFunc(records, func(e *Spool) bool { return e.Edited }))]
}

// Conflict says why a tag cannot be on a spool, or returns "".
func (c *Inventory) Conflict(tag formats.Filament, e *Spool) string {
	switch {
	case e == nil:
		return "does not exist"
	case e.Archived:
		return "is archived"
	}
	return c.mismatch(tag, c.Products[e.ProductID])
}

// rewritten tells when a linked tag has since been given another roll's data.
// An edit in Spoolman is no such sign: then the tag still says what it did.
func (c *Inventory) rewritten(tag formats.Filament, e *Spool) string {
	n, p := e.Notes(), c.Products[e.ProductID]
	format, _, _ := strings.Cut(n.Identity, ":")
	otherRoll := tag.Identity != n.Identity && strings.HasPrefix(tag.Identity, format+":")
	otherProduct := n.Content != "" && Describes(tag) && n.Content != ContentOf(tag) &&
		(colorDistance(tag.Colors, p.colors) > nearColor || otherVendor(tag.Brand, c.Vendors[p.Vendor]))
	if otherRoll || otherProduct {
		return "is not the roll that the tag now describes"
	}
	return ""
}

// maxCandidates is as many buttons as a prompt has room for.
const maxCandidates = 4

// Candidates returns the spools that an unknown tag may be on, the likeliest
// first. While there are any, only the user can say that the spool is new. The
// slot is zero for a tag on a shelf, and is Loaded while the tag is still there.
func (c *Inventory) Candidates(tag formats.Filament, in slots.Slot, snapshot slots.Snapshot) []*Spool {
	content, alike := ContentOf(tag), map[int]bool{}
	for id, p := range c.Products {
		alike[id] = p.Content == content && c.mismatch(tag, p) == "" || c.resembles(tag, p)
	}
	var found []*Spool
	for _, e := range c.Spools {
		if !alike[e.ProductID] || e.Archived || e.remaining == 0 {
			continue
		}
		holder := slices.IndexFunc(snapshot.Slots, func(o slots.Slot) bool { return o.SpoolID == e.ID && o.Load != in.Load })
		if e.Keys == "" || c.IsClone(e) {
			if holder < 0 {
				found = append(found, e)
			}
		} else if in.Load != 0 && mayBeOtherSide(tag, content, e) && (holder < 0 || !apart(in, snapshot.Slots[holder])) {
			found = append(found, e)
		}
	}
	slices.SortFunc(found, func(a, b *Spool) int {
		return cmp.Or(
			cmp.Compare(c.distance(tag, a), c.distance(tag, b)),
			// A roll that has been opened is the likelier one to be loaded.
			cmp.Compare(b.used, a.used),
			cmp.Compare(b.ID, a.ID))
	})
	return found[:min(len(found), maxCandidates)]
}

func (c *Inventory) distance(tag formats.Filament, e *Spool) float64 {
	return colorDistance(tag.Colors, c.Products[e.ProductID].colors)
}

// mayBeOtherSide reports whether a tag could be on the other flange of a spool that
// has one tag on record.
func mayBeOtherSide(tag formats.Filament, content string, e *Spool) bool {
	if len(e.Keys.AllUIDs()) > 1 || tag.Format == "openprinttag" {
		return false
	}
	switch n := e.Notes(); {
	case tag.Identity != "" && n.Identity != "":
		return false
	case n.Content == "":
		return true
	default:
		return n.Content == content && (e.lot == "" || tag.Serial == "" || e.lot == FitText(tag.Serial))
	}
}

// apart reports whether another slot's spool is surely not the one sighted.
// The slot next door proves nothing, since its reader may face the far flange.
func apart(s, other slots.Slot) bool {
	return other.TagInRange && s.State == slots.Loaded && (other.Slot < s.Slot-1 || other.Slot > s.Slot+1)
}
