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
	// Spoolman looks up the records that a job names. It may be nil.
	Spoolman Records
}

// Checker checks jobs. Goroutines may share it.
type Checker struct {
	table         *profiles.Table
	polymers      []string
	levels        map[Kind]Level
	colorDistance float64
	softNozzle    func(tool int) bool
	spoolman      Records
}

// New returns a checker that knows the materials in table.
func New(table *profiles.Table, o Options) *Checker {
	c := &Checker{
		table:         table,
		polymers:      slices.Compact(slices.Sorted(maps.Values(table.Vocabulary().Polymers))),
		levels:        DefaultLevels(),
		colorDistance: cmp.Or(o.ColorDistance, DefaultColorDistance),
		softNozzle:    o.SoftNozzle,
		spoolman:      o.Spoolman,
	}
	maps.Copy(c.levels, o.Levels)
	if c.softNozzle == nil {
		c.softNozzle = func(int) bool { return false }
	}
	return c
}

// Check is [Checker.CheckOn] where nothing is known of the printer.
func (c *Checker) Check(j job.Job, snap slots.Snapshot) Report { return c.CheckOn(Printer{}, j, snap) }

// CheckOn compares each tool that prints with the slot that feeds it.
func (c *Checker) CheckOn(p Printer, j job.Job, snap slots.Snapshot) Report {
	r := Report{Tools: []Tool{}, Findings: []Finding{}}
	at := &scene{printer: p, job: j, slots: snap}
	c.route(at)
	for _, f := range at.feeds {
		findings, instead := c.examine(f)
		findings = append(findings, c.findings(f.want.Tool, f.slot, f.againstPrinter())...)
		if j.Partial {
			limit(findings, Warn)
		}
		r.Tools = append(r.Tools, Tool{Tool: f.want, Slot: f.slot, Loaded: f.spool.loaded(), Verdict: verdictOf(findings), Instead: instead})
		r.Findings = append(r.Findings, findings...)
	}
	r.Findings = append(r.Findings, c.findings(None, None, slices.Concat(at.bedTooHot(), c.mixed(j)))...)
	if j.Partial {
		limit(r.Findings, Warn)
	}
	r.NeedsWhole = !j.Whole && slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Kind == KindAmount || f.Kind == KindAmountLow })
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

// CheckWant checks one tool as SPOOL_CHECK does: by the values that are given
// and stated, with no allowance for a slicer's habits.
func (c *Checker) CheckWant(w Want, snap slots.Snapshot) Report {
	f := wantFeed(w, snap)
	findings, _ := c.examine(f)
	verdict := verdictOf(findings)
	return Report{
		Verdict:  verdict,
		Tools:    []Tool{{Tool: f.want, Slot: f.slot, Loaded: f.spool.loaded(), Verdict: verdict}},
		Findings: append([]Finding{}, findings...),
	}
}

func wantFeed(w Want, snap slots.Snapshot) feed {
	at := &scene{slots: snap}
	f := at.feedFor(job.Tool{Tool: w.Tool, Material: w.Material, NozzleC: w.NozzleC, Color: w.Color}, w.Tool)
	f.material, f.asked = w.Material, true
	at.feeds = []feed{f}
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
