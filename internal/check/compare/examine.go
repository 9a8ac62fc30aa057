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
	return slices.Contains([]Kind{KindMaterial, KindEmpty, KindDiameter, KindAmount, KindFiller, KindRelative, KindColor, KindProduct}, i.kind)
}

// examine returns the findings on a feed's spool, and the slots that would do better.
func (c *Checker) examine(f feed) (findings []Finding, instead []int) {
	stories := f.stories()
	for _, story := range stories {
		for _, i := range c.news(story) {
			if slices.ContainsFunc(findings, func(earlier Finding) bool { return earlier.Kind == i.kind }) {
				continue
			}
			if i.wantsOtherSpool() && instead == nil {
				instead = c.elsewhere(f)
			}
			doubt := c.turnsOnDoubt(i.kind, stories)
			if doubt {
				i.remedy = Settle
			} else if i.wantsOtherSpool() && instead != nil {
				i.remedy += fmt.Sprintf("; slot %d has %s", instead[0], f.from(instead[0]).spool.describe())
			}
			finding := c.findings(f.want.Tool, f.slot, []issue{i})[0]
			finding.Doubt = doubt
			findings = append(findings, finding)
		}
	}
	return withoutIdleDoubt(findings), instead
}

// findings gives issues their levels, and drops those that are ignored.
func (c *Checker) findings(tool, slot int, issues []issue) (findings []Finding) {
	for _, i := range issues {
		if level := c.levels[i.kind]; level != Ignore {
			findings = append(findings, Finding{Tool: tool, Slot: slot, Kind: i.kind, Level: level, Message: i.problem + ". " + i.remedy + "."})
		}
	}
	return findings
}

// news lists the issues of one story that are worth telling.
func (c *Checker) news(f feed) []issue {
	var issues []issue
	for _, i := range slices.Concat(c.mismatches(f), c.blanks(f)) {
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
func (c *Checker) mismatches(f feed) []issue {
	switch {
	case f.spool.State == slots.Empty:
		return []issue{{KindEmpty, fmt.Sprintf("%s, but slot %d is empty", f.needs(), f.slot), f.load()}}
	case f.spool.State == slots.Loaded:
		return slices.Concat(c.material(f), diameter(f), c.supply(f), c.nozzle(f), c.bed(f), f.clogs(), c.abrasive(f), c.color(f), c.product(f))
	case f.slot != None && !f.stranger:
		return c.supply(f)
	}
	return nil
}

// elsewhere lists the other slots that would suit the tool: first those that
// the job does not draw on, then those that fail the tool that they feed.
func (c *Checker) elsewhere(f feed) []int {
	if f.material == "" {
		return nil
	}
	var idle, misused []int
	for slot := range f.slots.Slots {
		if slot == f.slot || !c.suits(f.from(slot)) {
			continue
		}
		if user := slices.IndexFunc(f.feeds, func(other feed) bool { return other.slot == slot }); user < 0 {
			idle = append(idle, slot)
		} else if !c.suits(f.feeds[user]) {
			misused = append(misused, slot)
		}
	}
	return append(idle, misused...)
}

// suits reports whether every spool that the slot may hold would do for the tool alone.
func (c *Checker) suits(f feed) bool {
	alone := *f.scene
	f.scene = &alone
	alone.feeds = []feed{f}
	return !slices.ContainsFunc(f.stories(), func(story feed) bool {
		return story.spool.State != slots.Loaded || story.spool.name() == "" || slices.ContainsFunc(c.mismatches(story), func(i issue) bool {
			return i.wantsOtherSpool() || i.kind == KindUnknownMaterial || c.levels[i.kind] == Hold
		})
	})
}

// needs starts a message, as in "T0 needs PLA".
func (f feed) needs() string {
	if f.material == "" {
		return fmt.Sprintf("The job prints with T%d", f.want.Tool)
	}
	return fmt.Sprintf("T%d needs %s", f.want.Tool, quote(f.material))
}

func (f feed) load() string {
	if f.material == "" {
		return fmt.Sprintf("Load filament in slot %d", f.slot)
	}
	return fmt.Sprintf("Load %s in slot %d", quote(f.material), f.slot)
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
