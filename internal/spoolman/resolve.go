package spoolman

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
)

// match is the outcome of looking a tag up. If neither field is set, nothing
// in Spoolman points to the tag.
type match struct {
	spool *entry
	// doubt says why what points to the tag is not to be trusted.
	doubt string
}

// resolve is the one place that decides which spool a tag is on. It goes by
// the ID written on the tag, then the UID, then the format's own identity.
func (c catalog) resolve(tag formats.Filament) match {
	linked := c.resolveLinks(tag)
	if tag.SpoolID <= 0 || linked.spool != nil && linked.spool.notes().Overrules == tag.SpoolID {
		return linked
	}
	written := c.resolveID(tag)
	if written.spool == nil && linked.spool != nil && linked.spool.id != tag.SpoolID {
		return linked
	}
	return written
}

func (c catalog) resolveID(tag formats.Filament) match {
	e := c.spools[tag.SpoolID]
	fault := c.unfit(tag, e)
	if fault == "" && !e.keys.owns(tag.UID) {
		// An ID may come from another database, or from a spool since deleted.
		p := c.products[e.product]
		if otherVendor(tag.Brand, c.vendors[p.vendor]) && colorDistance(tag.Colors, p.colors) > nearColor {
			fault = "is of another make and colour"
		}
	}
	if fault != "" {
		return match{doubt: fmt.Sprintf("This is said to be Spoolman's spool %d, which %s.", tag.SpoolID, fault)}
	}
	return match{spool: e}
}

func (c catalog) resolveLinks(tag formats.Filament) match {
	holders := c.holdersOf(tag)
	if len(holders) == 0 {
		return match{}
	}
	live := slices.DeleteFunc(slices.Clone(holders), func(e *entry) bool { return e.archived })
	if len(live) > 1 && slices.ContainsFunc(live, func(e *entry) bool { return e.notes().Made == "" }) {
		return match{doubt: fmt.Sprintf("Spoolman's spools %d and %d both have this tag.", live[0].id, live[1].id)}
	}
	e := holders[0]
	if len(live) > 0 {
		e = keeper(live)
	}
	if fault := cmp.Or(c.unfit(tag, e), c.rewritten(tag, e)); fault != "" {
		return match{doubt: fmt.Sprintf("The tag is linked to Spoolman's spool %d, which %s.", e.id, fault)}
	}
	return match{spool: e}
}

// holdersOf returns the spools that have the strongest kind of link to a tag.
func (c catalog) holdersOf(tag formats.Filament) []*entry {
	type lookup struct {
		key  string
		from origin
	}
	lookups := []lookup{{tag.UID, nativeTag}, {tag.UID, ownField}, {tag.UID, otherField}}
	if tag.Identity != "" {
		// Tools for Bambu's printers store the spool's own ID like a UID.
		_, serial, _ := strings.Cut(tag.Identity, ":")
		lookups = append(lookups, lookup{identityKey(tag.Identity), identityNote})
		if uuid := parseUID(serial); len(uuid) == 32 {
			lookups = append(lookups, lookup{uuid, nativeTag}, lookup{uuid, otherField})
		}
	}
	for _, l := range lookups {
		if found := slices.DeleteFunc(c.holders(l.key, l.from), c.isClone); len(found) > 0 {
			return found
		}
	}
	return nil
}

// keeper picks one of several records that agents made for one spool, given
// the oldest first. Every agent picks the same.
func keeper(records []*entry) *entry {
	return records[max(0, slices.IndexFunc(records, func(e *entry) bool { return e.touched }))]
}

// unfit says why a tag cannot be on a spool, or returns "".
func (c catalog) unfit(tag formats.Filament, e *entry) string {
	switch {
	case e == nil:
		return "does not exist"
	case e.archived:
		return "is archived"
	}
	return c.otherStuff(tag, c.products[e.product])
}

// rewritten tells when a linked tag has since been given another roll's data.
// An edit in Spoolman is no such sign: then the tag still says what it did.
func (c catalog) rewritten(tag formats.Filament, e *entry) string {
	n, p := e.notes(), c.products[e.product]
	format, _, _ := strings.Cut(n.Identity, ":")
	otherRoll := tag.Identity != n.Identity && strings.HasPrefix(tag.Identity, format+":")
	otherProduct := n.Content != "" && describes(tag) && n.Content != contentOf(tag) &&
		(colorDistance(tag.Colors, p.colors) > nearColor || otherVendor(tag.Brand, c.vendors[p.vendor]))
	if otherRoll || otherProduct {
		return "is not the roll that the tag now describes"
	}
	return ""
}
