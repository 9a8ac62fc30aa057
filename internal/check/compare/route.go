package compare

import (
	"slices"
	"strings"

	"spoolagent/internal/check/job"
	"spoolagent/slots"
)

// feed is one tool that prints, with the slot that it draws on.
type feed struct {
	want job.Tool
	// slot is None if the tool has none, and spool is then the zero value.
	slot         int
	spool        spool
	bypass       bool
	colorMatters bool
	// maybe says that spool is only one of the slot's candidates, and stranger
	// that it is the one of which nothing is known.
	maybe, stranger bool
}

// material names what the tool needs. A breakaway support has the type of the
// polymer that it supports, and only its profile's flag and name set it apart.
// The flag alone is also put on plain filament that serves as support.
func (f feed) material() string {
	t := f.want
	if t.Support && (t.Material == "PLA" || t.Material == "PA") && strings.Contains(strings.ToLower(t.Profile), "support for") {
		return t.Material + " support"
	}
	return t.Material
}

// route finds the slot that each of a job's tools will draw on.
func route(p Printer, j job.Job, snap slots.Snapshot) []feed {
	feeds := make([]feed, len(j.Tools))
	for i, want := range j.Tools {
		if j.AnyTool {
			want.Tool = max(p.ActiveTool, 0)
		}
		_, routed := snap.ForTool(want.Tool)
		switch {
		case p.Bypass && len(j.Tools) == 1:
			feeds[i] = feed{want: want, slot: None, bypass: true}
		case !routed && !p.ChangesTools && len(j.Tools) == 1 && len(snap.Slots) == 1:
			// Klipper passes over a T command that it does not have.
			feeds[i] = feedFor(want, 0, snap)
		default:
			feeds[i] = feedFor(want, want.Tool, snap)
		}
		feeds[i].colorMatters = colorsChosen(j)
	}
	return feeds
}

func feedFor(want job.Tool, tool int, snap slots.Snapshot) feed {
	s, ok := snap.ForTool(tool)
	if !ok {
		return feed{want: want, slot: None}
	}
	return feed{want: want, slot: s.Slot, spool: spoolIn(s)}
}

// colorsChosen reports whether the job's tools differ in colour. One colour
// throughout is most often a profile's default, which nobody chose.
func colorsChosen(j job.Job) bool {
	return slices.ContainsFunc(j.Tools, func(t job.Tool) bool { return t.Color != j.Tools[0].Color })
}
