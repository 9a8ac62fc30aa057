package compare

import (
	"fmt"
	"slices"

	"spoolagent/slots"
)

// stories returns the feed once for each spool that its slot may hold, the
// likeliest first. A slot that is sure has one story.
func (f feed) stories() []feed {
	s := f.spool.Slot
	candidates := s.Candidates
	if len(candidates) == 0 && s.Unconfirmed && s.State == slots.Loaded {
		candidates = []slots.Candidate{{Spool: s.Spool}, {SomethingElse: true}}
	}
	if len(candidates) == 0 || s.State == slots.Empty {
		return []feed{f}
	}
	stories := make([]feed, len(candidates))
	for i, candidate := range candidates {
		stories[i] = f
		stories[i].spool, stories[i].maybe, stories[i].stranger = spoolIn(s.As(candidate)), true, candidate.SomethingElse
	}
	return stories
}

// turnsOnDoubt reports whether knowing which spool it is could do away with a finding.
func (c *Checker) turnsOnDoubt(kind Kind, stories []feed) bool {
	return kind == KindUnconfirmed || len(stories) > 1 && slices.ContainsFunc(stories, func(story feed) bool {
		return !slices.ContainsFunc(c.news(story), func(i issue) bool { return i.kind == kind })
	})
}

// withoutIdleDoubt drops the bare word of a doubt where another finding, no
// less grave, asks the same question.
func withoutIdleDoubt(findings []Finding) []Finding {
	i := slices.IndexFunc(findings, func(f Finding) bool { return f.Kind == KindUnconfirmed })
	if i >= 0 && slices.ContainsFunc(findings, func(f Finding) bool {
		return f.Doubt && f.Kind != KindUnconfirmed && f.Level.rank() >= findings[i].Level.rank()
	}) {
		return slices.Delete(findings, i, i+1)
	}
	return findings
}

// blanks lists the reasons why the slot's contents are not known.
func (c *Checker) blanks(f feed) []issue {
	s := f.spool
	switch {
	case f.bypass:
		return []issue{{KindNoSlot, f.needs() + ", and the bypass has no reader", "Check that spool yourself"}}
	case f.slot == None:
		return []issue{{KindNoSlot, f.needs() + ", but no slot feeds it", "Check that spool yourself"}}
	}
	var issues []issue
	if !s.ReaderOK && s.ReaderFault != "" {
		issues = append(issues, issue{KindReader,
			fmt.Sprintf("%s, but the reader of slot %d is not working", f.needs(), f.slot),
			"Check the spool yourself, and run spoolagent doctor"})
	}
	// A dead reader is the cause of an unknown slot, so it is named alone.
	explained := len(issues) > 0 && c.levels[KindReader].rank() >= c.levels[KindUnknown].rank()
	const declare = "name its material with SPOOL_SET"
	switch {
	case f.stranger:
		issues = append(issues, issue{KindUnconfirmed,
			fmt.Sprintf("%s, but the spool in slot %d may have been swapped", f.needs(), f.slot), Settle})
	case s.State == slots.Empty || explained:
	case s.State != slots.Loaded:
		remedy := "Turn the spool until its tag is read, or " + declare
		if s.NoReader {
			remedy = "Check the spool, and " + declare
		}
		issues = append(issues, issue{KindUnknown, fmt.Sprintf("%s, but nothing is known of slot %d", f.needs(), f.slot), remedy})
	case c.table.Of(s.Filament).Words == "":
		issues = append(issues, issue{KindUnknown,
			fmt.Sprintf("%s, but the material of %s is not known", f.needs(), f.theSpool()),
			"Link it to Spoolman with SPOOL_LINK, or " + declare})
	}
	return issues
}

// Settle is the remedy for a doubt.
const Settle = "Look at the slot, and say which spool it is with SPOOLS"

// has starts a clause on the slot's contents, as in "slot 0 has".
func (f feed) has() string {
	if f.maybe {
		return fmt.Sprintf("slot %d may have", f.slot)
	}
	return fmt.Sprintf("slot %d has", f.slot)
}

func (f feed) theSpool() string {
	if f.maybe {
		return fmt.Sprintf("a spool that may be in slot %d", f.slot)
	}
	return fmt.Sprintf("the spool in slot %d", f.slot)
}
