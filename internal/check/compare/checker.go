// Package compare compares what a job wants with what the slots hold.
package compare

import (
	"cmp"
	"maps"
	"slices"

	"spoolagent/internal/check/job"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// Options tunes a [Checker]. The zero value gives the defaults.
type Options struct {
	// Levels overrides [DefaultLevels].
	Levels map[Kind]Level
	// ColorDistance is the CIEDE2000 difference beyond which colours clearly differ.
	ColorDistance float64
	// SoftNozzle reports whether abrasive filament wears a tool's nozzle.
	SoftNozzle func(tool int) bool
}

// Checker checks jobs. Goroutines may share it.
type Checker struct {
	table         *profiles.Table
	polymers      []string
	levels        map[Kind]Level
	colorDistance float64
	softNozzle    func(tool int) bool
}

// New returns a checker that knows the materials in table.
func New(table *profiles.Table, o Options) *Checker {
	c := &Checker{
		table:         table,
		polymers:      slices.Compact(slices.Sorted(maps.Values(table.Vocabulary().Polymers))),
		levels:        DefaultLevels(),
		colorDistance: cmp.Or(o.ColorDistance, DefaultColorDistance),
		softNozzle:    o.SoftNozzle,
	}
	maps.Copy(c.levels, o.Levels)
	if c.softNozzle == nil {
		c.softNozzle = func(int) bool { return false }
	}
	return c
}

// Printer is what Klipper knows of which spool a job will draw on. The zero
// value is a printer with T0 active.
type Printer struct {
	// ActiveTool prints a job that selects no tool. Below zero means T0.
	ActiveTool int
	// Bypass says that filament is fed past the changer, from no slot.
	Bypass bool
	// ChangesTools says that the printer has a changer or several extruders.
	// Without it, a lone slot feeds a one-tool job whatever tool that names.
	ChangesTools bool
}

// Check is [Checker.CheckOn] where nothing is known of the printer.
func (c *Checker) Check(j job.Job, snap slots.Snapshot) Report { return c.CheckOn(Printer{}, j, snap) }

// CheckOn compares each tool that prints with the slot that feeds it.
func (c *Checker) CheckOn(p Printer, j job.Job, snap slots.Snapshot) Report {
	r := Report{Tools: []Tool{}, Findings: []Finding{}}
	feeds := route(p, j, snap)
	for _, f := range feeds {
		findings := c.examine(f, feeds, snap)
		if j.Partial {
			limit(findings, Warn)
		}
		r.Tools = append(r.Tools, Tool{Tool: f.want, Slot: f.slot, Loaded: f.spool.loaded(), Verdict: verdictOf(findings)})
		r.Findings = append(r.Findings, findings...)
	}
	if j.Notice != "" && c.levels[KindFile] != Ignore {
		r.Findings = append(r.Findings, Finding{Tool: None, Slot: None, Kind: KindFile, Level: Warn, Message: j.Notice})
	}
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return b.Level.rank() - a.Level.rank() })
	r.Verdict = verdictOf(r.Findings)
	return r
}

// Want is what a start macro asks of one tool. A zero value is not checked.
type Want struct {
	Tool     int
	Material string
	NozzleC  int
	// Color is written RRGGBB, with or without a #.
	Color string
}

// CheckWant checks one tool as SPOOL_CHECK does. Unlike a job's, its colour is
// always compared, since somebody asked for it.
func (c *Checker) CheckWant(w Want, snap slots.Snapshot) Report {
	f := wantFeed(w, snap)
	findings := append([]Finding{}, c.examine(f, []feed{f}, snap)...)
	verdict := verdictOf(findings)
	return Report{
		Verdict:  verdict,
		Tools:    []Tool{{Tool: f.want, Slot: f.slot, Loaded: f.spool.loaded(), Verdict: verdict}},
		Findings: findings,
	}
}

func wantFeed(w Want, snap slots.Snapshot) feed {
	f := feedFor(job.Tool{Tool: w.Tool, Material: w.Material, NozzleC: w.NozzleC, Color: w.Color}, w.Tool, snap)
	f.colorMatters = true
	return f
}

// limit lowers every finding to at most the given level.
func limit(findings []Finding, most Level) {
	for i := range findings {
		if findings[i].Level.rank() > most.rank() {
			findings[i].Level = most
		}
	}
}
