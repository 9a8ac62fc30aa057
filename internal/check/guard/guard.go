// Package guard compares a job with the slots for as long as it runs. [Decide]
// is pure, and a [Guard] carries its decisions out. Klipper's macros have the
// last word on a pause, and let a resume through unless the agent answers, so
// the agent may die at any moment.
package guard

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/gate"
	"spoolagent/internal/check/job"
	"spoolagent/internal/check/notify"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/internal/util/statefile"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
	"spoolagent/slots"
)

const (
	fileVersion = 1
	guardObject = "gcode_macro _SPOOLAGENT_GUARD"
	pauseObject = "pause_resume"
	retryAfter  = time.Second
	// reviewAfter is how often a job is compared although nothing has changed.
	reviewAfter = 30 * time.Second
)

// Mode is the setting check.during_job.
type Mode string

// The modes.
const (
	Pause  Mode = "pause"
	Warn   Mode = "warn"
	Ignore Mode = "ignore"
)

// Options is what a [Guard] works with.
type Options struct {
	Client   *moonraker.Client
	Printer  *printer.Printer
	Slots    func() (slots.Snapshot, <-chan struct{})
	Checker  *compare.Checker
	Gate     *gate.Gate
	Console  *klipper.Console
	Notifier *notify.Notifier
	Mode     Mode
	// File remembers what was done in the present job.
	File string
	Log  zerolog.Logger
}

// State is the guard's view of a job.
type State struct {
	File string
	// Phase is watching, warned or paused.
	Phase  string
	Report compare.Report
	// Answers are the buttons of the prompt.
	Answers []klipper.Button
}

// Guard watches over every job that Klipper prints from a file.
type Guard struct {
	Options
	state watch.Value[*State]
	// scanned is the running job once it has been read, whatever the mode.
	scanned watch.Value[*job.Job]

	// The rest belongs to Run.
	job           *running
	memory, saved Memory
	// shown is the prompt that was last sent, to the Klipper of shownTo.
	shown   string
	shownTo uint64
	reply   gate.Reply
	// alarmed says that people have been called, and not yet released.
	alarmed bool
	// knocked says that Klipper took a command just before this decision.
	knocked bool
	// again asks for another step at once.
	again bool
}

// New returns a guard. It must be called before the printer runs.
func New(o Options) *Guard {
	o.Printer.Watch(guardObject)
	o.Printer.Watch(pauseObject)
	return &Guard{Options: o}
}

// State returns nil while no job is guarded, and a channel that is closed at a change.
func (g *Guard) State() (*State, <-chan struct{}) { return g.state.Get() }

// Run serves until ctx ends.
func (g *Guard) Run(ctx context.Context) error {
	var err error
	if g.saved, err = statefile.Load[Memory](g.File, fileVersion, nil); err != nil {
		g.Log.Warn().Err(err).Msg("Cannot tell what was accepted for the running job")
	}
	g.memory = g.saved
	for ctx.Err() == nil {
		// Each of these is brought up to date before the one above it.
		state, printerChanged := g.Printer.State()
		position, moved := g.Printer.Position()
		snapshot, slotsChanged := g.Slots()
		atGate, gateChanged := g.Gate.Job()
		_, refused := g.Gate.Refusal()
		wary, err := g.step(ctx, state, snapshot, atGate, position.Offset)
		g.save()
		var wake <-chan time.Time
		switch {
		case err != nil:
			g.Log.Debug().Str("cause", safetext.Line(err.Error())).Msg("The guard could not reach Klipper")
			wake, printerChanged, slotsChanged = time.After(retryAfter), nil, nil
		case g.again:
			continue
		case wary:
			wake = time.After(retryAfter)
		case g.job != nil:
			wake = time.After(reviewAfter)
		default:
			slotsChanged = nil
		}
		if !wary || err != nil {
			moved = nil
		}
		select {
		case <-ctx.Done():
		case <-printerChanged:
		case <-slotsChanged:
		case <-gateChanged:
		case <-refused:
		case <-moved:
		case <-wake:
		}
	}
	return ctx.Err()
}

// step acts on one view of the printer, and reports whether to look again soon.
func (g *Guard) step(ctx context.Context, state printer.State, snapshot slots.Snapshot, atGate *gate.Job, offset int64) (wary bool, err error) {
	knocked := g.knocked
	g.knocked, g.again = false, false
	if !state.Ready {
		g.show(nil)
		return false, nil
	}
	if asked, err := g.follow(ctx, state, snapshot, atGate, offset); asked || err != nil {
		// The view has aged meanwhile.
		g.again = err == nil
		return false, err
	}
	if g.job == nil || g.job.job == nil || g.Mode == Ignore {
		g.show(nil)
		return false, g.withdraw(ctx, state)
	}
	if !g.brief(atGate) {
		return true, nil
	}
	g.memory.Settled = with(g.memory.Settled, g.memory.own(printer.Get[[]string](state, guardObject, "settled"))...)
	d := Decide(g.Checker, Situation{
		Printer: state, Slots: snapshot, Job: *g.job.job, Position: offset, Soon: g.job.soon(offset),
		WarnOnly: g.Mode == Warn, Memory: g.memory,
	})
	return d.Wary, g.act(ctx, state, snapshot, d, knocked)
}

func (g *Guard) act(ctx context.Context, state printer.State, snapshot slots.Snapshot, d Decision, knocked bool) error {
	view := &State{File: g.job.file, Phase: "watching", Report: d.Report}
	if d.Report.Verdict != compare.OK {
		view.Phase = "warned"
	} else if last, _ := g.state.Get(); last == nil || last.Phase != view.Phase {
		g.Notifier.AllWell()
	}
	refusal, _ := g.Gate.Refusal()
	if g.shown == "" {
		g.reply.Skip(refusal)
	}
	if len(d.Ask) > 0 {
		p := newPrompt(state, snapshot, d.Report, d.Ask, d.Blocks)
		p.dialog.Text = append(g.reply.Lines(refusal, p.why), p.dialog.Text...)
		view.Phase, view.Answers = "paused", p.answers
		g.show(view)
		g.job.prompted = true
		return g.ask(ctx, state, p)
	}
	g.show(view)
	if err := g.withdraw(ctx, state); err != nil {
		return err
	}
	if g.job.prompted && state.Job == printer.Paused && d.Report.Verdict == compare.OK {
		g.Console.Say("The filament suits the job now. Resume when you are ready.")
	}
	g.job.prompted = g.job.prompted && state.Job == printer.Paused && d.Report.Verdict != compare.OK
	// After a restart, the readers and sensors have yet to say what changed meanwhile.
	if !state.Settled || state.RemovalPending {
		return nil
	}
	g.memory = d.Memory
	g.warn(d.Tell)
	if len(d.Pause) == 0 || slices.Contains(g.job.failed, attempt(state, d.Pause)) {
		return nil
	}
	if !knocked {
		return g.knock(ctx, state)
	}
	return g.pause(ctx, state, newPrompt(state, snapshot, d.Report, d.Pause, false))
}

// warn says one line, since KlipperScreen shows only the last of several.
func (g *Guard) warn(findings []compare.Finding) {
	if len(findings) > 0 {
		g.Log.Info().Str("file", safetext.Line(g.job.file)).Msg(safetext.Line(reasons(findings)))
		g.Console.Warn(reasons(findings))
		g.Notifier.Warn(findings[0].Message, findings[0].Slot)
	}
}

func (g *Guard) show(view *State) {
	if last, _ := g.state.Get(); !reflect.DeepEqual(last, view) {
		g.state.Set(view)
	}
}

// save writes nothing for a job in which nothing has happened.
func (g *Guard) save() {
	if reflect.DeepEqual(g.memory, g.saved) || reflect.DeepEqual(g.memory, Memory{Job: g.memory.Job}) {
		return
	}
	g.saved = g.memory
	if err := statefile.Save(g.File, fileVersion, g.memory); err != nil {
		g.Log.Warn().Err(err).Msg("Cannot save what was accepted for the running job")
	}
}
