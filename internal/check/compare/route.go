package compare

import (
	"slices"

	"spoolagent/internal/check/job"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// scene is all that one check looks at.
type scene struct {
	printer Printer
	job     job.Job
	slots   slots.Snapshot
	feeds   []feed
}

// feed is one tool that prints, with the slot that it draws on.
type feed struct {
	*scene
	want job.Tool
	// material is what messages call the want's.
	material string
	// slot is None if the tool has none, and spool is then the zero value.
	slot   int
	spool  spool
	bypass bool
	// byHand says that the job's other tools are loaded in this slot later.
	byHand bool
	// asked says that the want is SPOOL_CHECK's, and not a slicer's.
	asked bool
	// maybe says that spool is only one of the slot's candidates, and stranger
	// that it is the one of which nothing is known.
	maybe, stranger bool
}

// route finds the slot that each of a job's tools will draw on.
func (c *Checker) route(at *scene) {
	p, j := at.printer, at.job
	if c.swappedByHand(at) {
		first := max(slices.IndexFunc(j.Tools, func(t job.Tool) bool { return t.Tool == j.First }), 0)
		f := feed{scene: at, want: j.Tools[first], material: c.wording(j.Tools[first]), byHand: true}
		at.feeds = []feed{f.from(0)}
		return
	}
	for _, want := range j.Tools {
		if j.AnyTool {
			want.Tool = max(p.ActiveTool, 0)
		}
		f := at.feedFor(want, want.Tool)
		switch {
		case p.Bypass && len(j.Tools) == 1:
			f = feed{scene: at, want: want, slot: None, bypass: true}
		case f.slot == None && !p.ChangesTools && len(j.Tools) == 1 && len(at.slots.Slots) == 1:
			// Klipper passes over a T command that it does not have.
			f = at.feedFor(want, 0)
		}
		f.material = c.wording(want)
		at.feeds = append(at.feeds, f)
	}
}

// swappedByHand reports whether the job's tools take turns in a printer's only
// slot. Different polymers are taken to do so only if the job stops for them.
func (c *Checker) swappedByHand(at *scene) bool {
	tools := at.job.Tools
	unrouted := func(t job.Tool) bool { _, ok := at.slots.ForTool(t.Tool); return !ok && !t.Copy }
	if len(at.slots.Slots) != 1 || len(tools) < 2 || !slices.ContainsFunc(tools, unrouted) {
		return false
	}
	return at.job.ByHand || !at.printer.ChangesTools && !slices.ContainsFunc(tools, func(t job.Tool) bool {
		return c.table.Relate(c.wanted(tools[0]), c.wanted(t)) == profiles.Different
	})
}

func (at *scene) feedFor(want job.Tool, tool int) feed {
	f := feed{scene: at, want: want, slot: None}
	if s, ok := at.slots.ForTool(tool); ok {
		f.slot, f.spool = s.Slot, spoolIn(s)
	}
	return f
}

// from returns the feed as it would be from another slot.
func (f feed) from(slot int) feed {
	f.slot, f.spool, f.maybe, f.stranger = None, spool{}, false, false
	if slot >= 0 && slot < len(f.slots.Slots) {
		f.slot, f.spool = slot, spoolIn(f.slots.Slots[slot])
	}
	return f
}
