// Package gate is the agent's half of the check before a job. Klipper's macros
// own the job: they keep it back, number every change of its state, and ignore
// an answer that is out of date. So the agent may die, restart or repeat itself
// at any moment without a job starting twice.
package gate

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/changer"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
	"spoolagent/slots"
)

const (
	// remoteMethod is what the macros call at each change of a job's state.
	remoteMethod = "spoolagent_job"
	// retryAfter is the wait after Klipper could not be asked for its job.
	retryAfter = time.Second
)

// Console shows lines on the printer's front ends. It must not block.
type Console interface {
	Say(text string)
	Error(text string)
}

// Options is what a [Gate] works with.
type Options struct {
	Client *moonraker.Client
	// Local says that Moonraker's files are on this machine.
	Local   bool
	Printer *printer.Printer
	Changer *changer.Control
	Slots   func() (slots.Snapshot, <-chan struct{})
	// Refresh takes in edits to the slots that nothing announces. It may be nil.
	Refresh func(context.Context)
	Checker *compare.Checker
	// Commands gains those that put a held job right.
	Commands *commands.Registry
	Console  Console
	// Running returns the newest comparison of a job under way. It may be nil.
	Running func() compare.Report
	Settings
	// File remembers a held job across restarts.
	File string
	Log  zerolog.Logger
}

// Settings says what becomes of a job that cannot be checked.
type Settings struct {
	// Timeout is how long Klipper waits for a sign of life.
	Timeout time.Duration
	// HoldUnchecked holds such a job, instead of starting it with a warning.
	HoldUnchecked bool
}

// Gate answers for every job that Klipper is asked to start.
type Gate struct {
	Options
	files   *files
	notices *notices
	heard   chan moonraker.Notification
	answer  watch.Value[string]
	shown   watch.Value[*Job]
	helpers sync.WaitGroup
	// chores are calls to Moonraker's queue, made in order.
	chores    chan func(context.Context)
	listeners []func(Event)
	// remapFor is the ID of the waiting job for which the tool map was changed.
	remapFor watch.Value[string]
	// changerDone changes when the changer has ended something that a job waits for.
	changerDone watch.Value[struct{}]
	refusal     watch.Value[Refusal]

	// The rest belongs to Run.
	job *tracked
	// retired is the run of Klipper before the present one.
	retired string
	queue   []queueEntry
	memory  memory
}

// New returns a gate. It must be called before the client runs.
func New(o Options) *Gate {
	g := &Gate{
		Options: o, files: newFiles(o.Client, o.Local),
		heard: make(chan moonraker.Notification), chores: make(chan func(context.Context), 64),
	}
	g.notices = newNotices(g)
	g.serve()
	pass := func(ctx context.Context, n moonraker.Notification) {
		select {
		case g.heard <- n:
		case <-ctx.Done():
		}
	}
	o.Client.OnRemoteMethod(pass, remoteMethod)
	o.Client.OnNotification(pass, queueChanged)
	o.Client.OnNotification(g.notices.fileChanged, "notify_filelist_changed")
	return g
}

// Run serves until ctx ends.
func (g *Gate) Run(ctx context.Context) error {
	defer g.files.wait()
	defer g.helpers.Wait()
	g.helpers.Go(func() { g.sendAnswers(ctx) })
	g.helpers.Go(func() { g.notices.run(ctx) })
	g.helpers.Go(func() { g.runChores(ctx) })
	g.restore()
	g.helpers.Go(func() { g.keepMap(ctx) })
	var caughtUp uint64
	for {
		state, printerChanged := g.Printer.State()
		_, changerDone := g.changerDone.Get()
		remapped := g.endRemap()
		var wake <-chan time.Time
		if state.Ready && state.Starts != caughtUp {
			if g.catchUp(ctx, state) {
				caughtUp = state.Starts
				continue
			}
			wake = time.After(retryAfter)
		}
		var slotsChanged, obeyed, scanned <-chan struct{}
		if state.Ready && wake == nil && g.job.waiting() {
			// The slots are read second, so that they show every command that was obeyed.
			g.job.obeyed, obeyed = g.Commands.Obeyed(g.job.after)
			var snapshot slots.Snapshot
			snapshot, slotsChanged = g.Slots()
			scanned, wake = g.respond(ctx, state, snapshot)
		}
		g.announce(g.job)
		g.letQueueOn(state)
		g.show()
		g.remember()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case n := <-g.heard:
			g.hear(ctx, n)
		case <-printerChanged:
		case <-slotsChanged:
		case <-obeyed:
		case <-scanned:
		case <-changerDone:
		case <-remapped:
		case <-wake:
		}
	}
}

func (g *Gate) hear(ctx context.Context, n moonraker.Notification) {
	if n.Method == queueChanged {
		g.followQueue(n.Params)
		return
	}
	var call variables
	if err := json.Unmarshal(n.Params, &call); err != nil {
		g.Log.Warn().Str("cause", safetext.Line(err.Error())).Msg("The macros sent a job that cannot be read; run install.sh again")
		return
	}
	g.follow(call.Job)
	if t := g.job; call.Job.State == checking && t.waiting() {
		t.after = call.After
		g.refresh(ctx, call.Status)
	}
}

// refresh brings the printer's state up to the line that started the job: a
// tool may have been remapped in the line before. The present macros send the
// objects along, and only for older ones must Klipper be asked.
func (g *Gate) refresh(ctx context.Context, objects map[string]json.RawMessage) {
	ctx, cancel := context.WithTimeout(ctx, retryAfter)
	defer cancel()
	if g.Refresh != nil {
		defer g.Refresh(ctx)
	}
	if state, _ := g.Printer.State(); !state.Ready || !state.ChangesTools() {
		return
	}
	if _, err := g.Printer.Apply(ctx, objects); err != nil {
		g.Log.Warn().Str("cause", safetext.Line(err.Error())).Msg("A job is checked against the tool map as last seen")
	}
}

// catchUp learns what happened while Klipper, Moonraker or the agent was away,
// and reports whether it could.
func (g *Gate) catchUp(ctx context.Context, state printer.State) bool {
	if !state.Has(klipper.Object(klipper.StateMacro)) {
		g.Log.Warn().Msg("No job is checked, because Klipper lacks the macros; add [include spoolagent.cfg] to printer.cfg and restart Klipper")
	}
	var now variables
	if err := klipper.Query(ctx, g.Client, klipper.Object(klipper.StateMacro), &now, "job"); err != nil {
		return false
	}
	g.files.learnFolder(ctx)
	g.loadQueue(ctx)
	if now.Job.ID == "" {
		g.lose()
	}
	g.follow(now.Job)
	if g.job.waiting() {
		// The last answer may be lost, and a restart of Moonraker wipes the prompt.
		g.job.answered, g.job.showAgain = "", g.job.State == held
	}
	return true
}

// sendAnswers waits for Klipper's G-code queue, so that Run need not. Only the
// newest answer matters.
func (g *Gate) sendAnswers(ctx context.Context) {
	for {
		script, changed := g.answer.Get()
		if script != "" {
			// Klipper reports a failed start itself, and catchUp mends an outage.
			if err := g.Client.GCode(ctx, script); err != nil && ctx.Err() == nil {
				g.Log.Debug().Str("cause", safetext.Line(err.Error())).Msg("An answer for a job failed")
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		}
	}
}
