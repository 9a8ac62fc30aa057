package guard

import (
	"fmt"
	"maps"
	"slices"

	"spoolagent/internal/changer"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// Situation is all that a decision rests on.
type Situation struct {
	Printer printer.State
	Slots   slots.Snapshot
	// Job is the whole file. Klipper has read it up to Position, and will reach
	// Soon within a few seconds.
	Job            job.Job
	Position, Soon int64
	// WarnOnly turns every pause into a warning.
	WarnOnly bool
	Memory   Memory
}

// Wrong is a spool of the wrong polymer or diameter that a tool may draw on.
type Wrong struct {
	compare.Finding
	// Spool is the one meant, among a slot's candidates.
	Spool uint64
	// Sure says that the slot is neither in doubt nor known only by what the changer held.
	Sure bool
	// Key stands for this spool on this tool, and Cover for any spool like it.
	Key, Cover string
}

// Decision is what the guard is to do now.
type Decision struct {
	// Report compares what is left of the job.
	Report compare.Report
	// Pause lists the reasons to pause a running job.
	Pause []Wrong
	// Ask lists what a paused job's prompt is about. Blocks says that RESUME
	// must wait for an answer.
	Ask    []Wrong
	Blocks bool
	// Tell lists findings that are news to the user.
	Tell []compare.Finding
	// Wary says that the decision may change as the job moves on.
	Wary bool
	// Memory is the situation's, once Tell has been told.
	Memory Memory
}

// Decide compares the rest of a running or paused job with the slots.
func Decide(c *compare.Checker, s Situation) Decision {
	rest := s.Job.From(s.Position)
	route := s.route(rest)
	check := func(snapshot slots.Snapshot) compare.Report { return c.CheckRouted(s.Printer, route, rest, snapshot) }
	d := Decision{Report: check(s.Slots), Memory: s.Memory}
	if s.changing() || swapComes(rest.Course) {
		d.Wary = true
		return d
	}
	for _, f := range d.Report.Findings {
		if grave(f) {
			for _, w := range s.wrongs(f, check) {
				d.weigh(s, w, s.due(f, rest))
			}
		} else if s.worthTelling(f, rest) {
			d.tell(s, f)
		}
	}
	return d
}

func grave(f compare.Finding) bool {
	return f.Level == compare.Hold && (f.Kind == compare.KindMaterial || f.Kind == compare.KindDiameter)
}

func (d *Decision) weigh(s Situation, w Wrong, due bool) {
	pausedFor, urgent := slices.Contains(s.Memory.Settled, w.Key), w.Sure && due
	switch {
	case slices.Contains(s.Memory.Settled, w.Cover):
	case s.WarnOnly:
		d.tell(s, w.Finding)
	case s.Printer.Job == printer.Paused:
		// What was known before the pause stands in the way only once it is urgent.
		if urgent || !pausedFor && !slices.Contains(s.Memory.Told, w.Key) {
			d.Ask, d.Blocks = append(d.Ask, w), d.Blocks || !pausedFor
		}
	case pausedFor && urgent:
		// The user was told why, and has resumed.
		d.Memory.Settled = with(d.Memory.Settled, w.Cover)
	case pausedFor:
	case urgent:
		d.Pause = append(d.Pause, w)
	default:
		d.Wary = d.Wary || w.Sure
		d.Memory.Told = with(d.Memory.Told, w.Key)
		if w.Sure {
			w.Message += " Otherwise the job will pause there."
		}
		d.tell(s, w.Finding)
	}
}

func (d *Decision) tell(s Situation, f compare.Finding) {
	if key := d.Memory.noteKey(f, s.Slots); !slices.Contains(d.Memory.Told, key) {
		d.Tell, d.Memory.Told = append(d.Tell, f), with(d.Memory.Told, key)
	}
}

// wrongs lists the spools for which a finding holds.
func (s Situation) wrongs(f compare.Finding, check func(slots.Snapshot) compare.Report) (wrongs []Wrong) {
	slot := s.Slots.Slots[f.Slot]
	same := func(other compare.Finding) bool { return other.Tool == f.Tool && other.Kind == f.Kind }
	sure := !slot.Unconfirmed && !slot.ChangerAssumed
	for _, story := range stories(slot) {
		if slot.Unconfirmed {
			supposed := s.Slots
			supposed.Slots = slices.Clone(supposed.Slots)
			if supposed.Slots[f.Slot] = story; !slices.ContainsFunc(check(supposed).Findings, same) {
				continue
			}
		}
		cover := s.Memory.coverKey(f, story)
		wrongs = append(wrongs, Wrong{f, story.Spool, sure, s.Memory.key(fmt.Sprintln(cover, story.Spool)), cover})
	}
	return wrongs
}

// stories returns a slot once for each known spool that it may hold.
func stories(slot slots.Slot) (all []slots.Slot) {
	if len(slot.Candidates) == 0 {
		return []slots.Slot{slot}
	}
	for _, c := range slot.Candidates {
		if !c.SomethingElse {
			all = append(all, slot.As(c))
		}
	}
	return all
}

// route is the tool map, except that a remap does not change what is in the
// toolhead: that filament prints until the next change of tool.
func (s Situation) route(rest job.Job) changer.Routing {
	p := s.Printer
	r := changer.Route(p, compare.ChangerJob(rest))
	tool := p.Tool
	if p.Job == printer.Paused && !s.Job.AnyTool {
		// AFC renames the loaded tool along with its lane.
		if last := s.Job.Course.ToolAt(s.Position - 1); last >= 0 {
			tool = last
		}
	}
	if r.Tools != nil && p.Changer != printer.NoChanger && p.Extruded && !p.Changing && tool != printer.None && p.Slot != printer.None {
		r.Tools = maps.Clone(r.Tools)
		r.Tools[tool] = p.Slot
	}
	return r
}

// changing reports whether a changer is at work in a job that is to go on. To
// follow a runout, it stops the file without pausing the printer.
func (s Situation) changing() bool {
	p := s.Printer
	if p.Job == printer.Paused {
		return p.Changer != printer.NoChanger && !printer.Get[bool](p, pauseObject, "is_paused")
	}
	return p.Changing
}

// swapComes reports whether the job stops for another spool before it prints again.
func swapComes(rest job.Course) bool {
	// Less than this is a wipe or an unretraction.
	const printsMM = 1
	i := slices.IndexFunc(rest, func(s job.Stretch) bool { return s.Swap || s.FedMM > printsMM })
	return i >= 0 && rest[i].Swap
}

// due reports whether a finding's slot feeds the job, or is about to.
func (s Situation) due(f compare.Finding, rest job.Job) bool {
	p := s.Printer
	loaded := f.Slot == p.Slot
	copies := func(t job.Tool) bool { return t.Copy && t.Tool == f.Tool }
	switch {
	case p.Changer != printer.NoChanger && !p.Extruded && !loaded:
		// The start code may yet choose another gate.
		return false
	case len(s.Job.Tools) == 1, slices.ContainsFunc(rest.Tools, copies), loaded && p.Extruded && p.Tool == f.Tool:
		return true
	}
	_, traced := rest.Course.Before(f.Tool, s.Position)
	return slices.ContainsFunc(rest.Course, func(part job.Stretch) bool {
		return part.From <= max(s.Soon, s.Position) && part.Tool == f.Tool && (part.FedMM > 0 || !traced)
	})
}

// worthTelling leaves out what no spool changes, and what goes with any change of spool.
func (s Situation) worthTelling(f compare.Finding, rest job.Job) bool {
	atHand := s.Printer.Job == printer.Paused
	switch f.Kind {
	case compare.KindFile, compare.KindTooHot, compare.KindMixed, compare.KindNoSlot:
		return false
	case compare.KindUnknown, compare.KindUnconfirmed:
		return !atHand
	case compare.KindEmpty:
		// A runout is the business of the printer's own sensor.
		return !atHand && !s.due(f, rest)
	case compare.KindColor:
		return !s.Job.ByHand
	}
	return true
}
