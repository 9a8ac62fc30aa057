package match

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/profiles"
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

// ResolveStated is Resolve for what a slot states. If that is the user's word
// and names a spool, no tag counts against it. A tag that Spoolman does not
// know goes by the others that are on its spool.
func (c *Inventory) ResolveStated(stated formats.Filament, others []string, byUser bool) Result {
	if byUser && stated.SpoolID > 0 {
		return c.resolveID(formats.Filament{SpoolID: stated.SpoolID, Material: stated.Material, Type: stated.Type})
	}
	r := c.Resolve(stated)
	for _, stated.UID = range others {
		if r == (Result{}) {
			r = c.Resolve(stated)
		}
	}
	return r
}

func (c *Inventory) resolveID(tag formats.Filament) Result {
	e := c.Spools[tag.SpoolID]
	fault := c.Conflict(tag, e)
	if fault == "" && !e.Keys.owns(tag.UID) {
		// An ID may come from another database, or from a spool since deleted.
		switch p := c.Products[e.ProductID]; {
		case otherColor(tag, p):
			fault = fmt.Sprintf("is %s, not %s", colorname.Of(p.colors[0]), colorname.Of(tag.Colors[0]))
		case c.otherMaker(tag, p) && colorDistance(tag.Colors, p.colors) > sameNamedColor:
			fault = fmt.Sprintf("is by %s, not %s", c.vendors[p.Vendor], tag.Brand)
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
		if found := slices.DeleteFunc(c.Holders(l.key, l.from), func(e *Spool) bool { return c.inherited(e, l.key) }); len(found) > 0 {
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
	otherProduct := n.Content != "" && Describes(tag) && !slices.Contains(contents(tag), n.Content) &&
		(colorDistance(tag.Colors, p.colors) > nearColor || otherVendor(tag.Brand, c.vendors[p.Vendor]) || c.relate(tag, p) == profiles.Uncertain)
	if otherRoll || otherProduct {
		return "is not the roll that the tag now describes"
	}
	return ""
}
