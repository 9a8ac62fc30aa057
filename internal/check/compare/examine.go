package compare

import (
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/util/colorname"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

// issue is a finding before it has a tool and a level.
type issue struct {
	kind Kind
	// problem and remedy are whole sentences, less the full stop.
	problem, remedy string
}

// wantsOtherSpool reports whether the cure is to print from another spool.
func (i issue) wantsOtherSpool() bool {
	return slices.Contains([]Kind{KindMaterial, KindEmpty, KindDiameter, KindAmount, KindFiller, KindRelative, KindColor}, i.kind)
}

// examine returns the findings for one of a job's feeds.
func (c *Checker) examine(f feed, all []feed, snap slots.Snapshot) []Finding {
	stories := f.stories()
	var findings []Finding
	for _, story := range stories {
		for _, i := range c.news(story, all) {
			if slices.ContainsFunc(findings, func(earlier Finding) bool { return earlier.Kind == i.kind }) {
				continue
			}
			doubt := c.turnsOnDoubt(i.kind, stories, all)
			switch {
			case doubt:
				i.remedy = settle
			case i.wantsOtherSpool():
				i.remedy += c.pointElsewhere(f, all, snap)
			}
			findings = append(findings, Finding{
				Tool: f.want.Tool, Slot: f.slot, Kind: i.kind, Level: c.levels[i.kind], Doubt: doubt, Message: i.problem + ". " + i.remedy + ".",
			})
		}
	}
	return withoutIdleDoubt(findings)
}

// news lists the issues of one story that are worth telling.
func (c *Checker) news(f feed, all []feed) []issue {
	var issues []issue
	for _, i := range slices.Concat(c.mismatches(f, all), c.blanks(f)) {
		level := c.levels[i.kind]
		// What follows from the wrong material is not news, unless it is graver.
		echo := len(issues) > 0 && issues[0].kind == KindMaterial && level.rank() <= c.levels[KindMaterial].rank() && i.kind != KindReader
		if level != Ignore && !echo {
			issues = append(issues, i)
		}
	}
	return issues
}

// mismatches lists the ways in which the slot is known not to suit the tool.
func (c *Checker) mismatches(f feed, all []feed) []issue {
	switch f.spool.State {
	case slots.Empty:
		return []issue{{KindEmpty, fmt.Sprintf("%s, but slot %d is empty", f.needs(), f.slot), f.load()}}
	case slots.Loaded:
		return slices.Concat(c.material(f), diameter(f), c.amount(f, all), nozzle(f), bed(f, all), c.abrasive(f), c.color(f))
	}
	return nil
}

// pointElsewhere names another slot that would suit the tool, as a clause to
// end a remedy, or returns "". It prefers one that the job does not draw on,
// and never names one that is serving another tool well.
func (c *Checker) pointElsewhere(f feed, all []feed, snap slots.Snapshot) string {
	if f.want.Material == "" {
		return ""
	}
	best := ""
	for _, s := range snap.Slots {
		trial := f
		trial.slot, trial.spool = s.Slot, spoolIn(s)
		if s.Slot == f.slot || !c.suits(trial) {
			continue
		}
		clause := fmt.Sprintf("; slot %d has %s", s.Slot, trial.spool.describe())
		user := slices.IndexFunc(all, func(other feed) bool { return other.slot == s.Slot })
		if user < 0 {
			return clause
		}
		if best == "" && !c.suits(all[user]) {
			best = clause
		}
	}
	return best
}

func (c *Checker) suits(f feed) bool {
	if f.spool.State != slots.Loaded || f.spool.name() == "" || f.spool.Unconfirmed {
		return false
	}
	return !slices.ContainsFunc(c.mismatches(f, []feed{f}), func(i issue) bool {
		return i.wantsOtherSpool() || i.kind == KindUnknownMaterial || c.levels[i.kind] == Hold
	})
}

// needs starts a message, as in "T0 needs PLA".
func (f feed) needs() string {
	if f.want.Material == "" {
		return fmt.Sprintf("The job prints with T%d", f.want.Tool)
	}
	return fmt.Sprintf("T%d needs %s", f.want.Tool, quote(f.material()))
}

func (f feed) load() string {
	if f.want.Material == "" {
		return fmt.Sprintf("Load filament in slot %d", f.slot)
	}
	return fmt.Sprintf("Load %s in slot %d", quote(f.material()), f.slot)
}

// describe names a spool, as in "red ELEGOO PLA".
func (s spool) describe() string {
	color := ""
	if len(s.Colors) == 1 {
		color = colorname.Of(s.Colors[0])
	}
	return strings.Join(strings.Fields(color+" "+quote(s.Brand)+" "+quote(s.name())), " ")
}

// quote makes text from a tag or a file fit to stand in a message.
func quote(text string) string {
	const most = 32
	runes := []rune(strings.Join(strings.Fields(safetext.Line(text)), " "))
	if len(runes) > most {
		return string(runes[:most]) + "..."
	}
	return string(runes)
}
