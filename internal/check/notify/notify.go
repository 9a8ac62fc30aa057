// Package notify reaches the owner who is not watching: through Moonraker's
// notifiers, the apps that listen to the console, and the user's own macro.
package notify

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
)

// Event is a value of EVENT for the user's _SPOOL_EVENT.
type Event string

// The events.
const (
	Scan    Event = "scan"
	Warn    Event = "warn"
	Hold    Event = "hold"
	Pause   Event = "pause"
	Release Event = "release"
	Feed    Event = "feed"
)

// The titles of alarms. events.cfg knows our display messages by them.
const (
	Held   = "Job held"
	Paused = "Job paused"
)

const (
	// UserMacro is the object of the macro that is called at each event.
	UserMacro    = "gcode_macro _SPOOL_EVENT"
	notifyObject = "gcode_macro _SPOOLAGENT_NOTIFY"
	warning      = "Filament warning"
	// maxWaiting is how many messages wait for Klipper before more are dropped.
	maxWaiting = 64
)

// Alarm says that a job waits for a person.
type Alarm struct {
	// Event is Hold or Pause, and Title is Held or Paused.
	Event Event
	Title string
	// File and Text are untrusted. Slot is below zero if none is meant.
	File, Text string
	Slot       int
}

// Notifier sends messages in order, each at most once. Its methods never block.
type Notifier struct {
	client  *moonraker.Client
	printer *printer.Printer
	log     zerolog.Logger
	waiting chan func(context.Context, printer.State)
	// warned says that the display may show a warning. It belongs to Run.
	warned bool
}

// New returns a notifier that sends once Run is called.
func New(client *moonraker.Client, p *printer.Printer, log zerolog.Logger) *Notifier {
	return &Notifier{client: client, printer: p, log: log, waiting: make(chan func(context.Context, printer.State), maxWaiting)}
}

// Run serves until ctx ends. A message waits while Klipper is busy or away.
func (n *Notifier) Run(ctx context.Context) error {
	var last printer.JobState
	for {
		state, changed := n.printer.State()
		if state.Ready && state.Job != last && !state.InJob() && state.Job != printer.Standby {
			n.unwarn(ctx, state)
		}
		last = state.Job
		waiting := n.waiting
		if !state.Ready {
			waiting = nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-changed:
		case send := <-waiting:
			send(ctx, state)
		}
	}
}

func (n *Notifier) add(send func(context.Context, printer.State)) {
	select {
	case n.waiting <- send:
	default:
		n.log.Warn().Msg("A notification was dropped, because Klipper has not taken the earlier ones")
	}
}

// Event calls the user's macro, if there is one. The call is a script of its
// own, outside the job's, so an error in it stops nothing else.
func (n *Notifier) Event(event Event, slot int) {
	if state, _ := n.printer.State(); !state.Has(UserMacro) {
		return
	}
	script := "_SPOOL_EVENT EVENT=" + string(event)
	if slot >= 0 {
		script += fmt.Sprint(" SLOT=", slot)
	}
	n.add(func(ctx context.Context, _ printer.State) { n.run(ctx, script) })
}

// Alarm tells everyone who can be reached.
func (n *Notifier) Alarm(a Alarm) {
	n.add(func(ctx context.Context, state printer.State) {
		text := path.Base(a.File) + ": " + a.Text
		if showsDisplay(state) {
			n.run(ctx, "SET_DISPLAY_TEXT MSG="+quote(a.Title+": "+a.Text))
		}
		if names := n.notifiers(ctx, a.Event); len(names) > 0 && state.Has(notifyObject) {
			n.run(ctx, "_SPOOLAGENT_NOTIFY "+klipper.Lines(append([]string{a.Title + ": " + text}, names...)))
		}
		if state.HasCommand("RESPOND") {
			for _, line := range n.apps(ctx).lines(a.Title, text) {
				n.run(ctx, line)
			}
		}
	})
	n.Event(a.Event, a.Slot)
}

// Warn puts a job's warning on the display, until AllWell or the end of the job.
func (n *Notifier) Warn(text string, slot int) {
	n.add(func(ctx context.Context, state printer.State) {
		if n.warned = state.HasCommand("SET_DISPLAY_TEXT"); n.warned {
			n.run(ctx, "SET_DISPLAY_TEXT MSG="+quote(warning+": "+strings.TrimPrefix(text, "Warning: ")))
		}
	})
	n.Event(Warn, slot)
}

// AllWell says that a job's warnings no longer hold.
func (n *Notifier) AllWell() { n.add(n.unwarn) }

func (n *Notifier) unwarn(ctx context.Context, _ printer.State) {
	if n.warned {
		n.warned = false
		n.clear(ctx, warning)
	}
}

// Release says that an alarm is over.
func (n *Notifier) Release() {
	n.add(func(ctx context.Context, state printer.State) {
		if showsDisplay(state) {
			n.clear(ctx, Held, Paused)
		}
	})
	n.Event(Release, printer.None)
}

// clear leaves a message alone unless it has one of these titles.
func (n *Notifier) clear(ctx context.Context, titles ...string) {
	var display struct{ Message string }
	if klipper.Query(ctx, n.client, "display_status", &display, "message") != nil {
		return
	}
	if title, _, _ := strings.Cut(display.Message, ": "); slices.Contains(titles, title) {
		n.run(ctx, "SET_DISPLAY_TEXT")
	}
}

// showsDisplay reports whether the display is left to the agent, as by the
// macros of version 1.
func showsDisplay(state printer.State) bool {
	return state.HasCommand("SET_DISPLAY_TEXT") && !state.Has(notifyObject)
}

func (n *Notifier) run(ctx context.Context, script string) {
	if err := n.client.GCode(ctx, script); err != nil && !errors.Is(err, context.Canceled) {
		name, _, _ := strings.Cut(script, " ")
		n.log.Warn().Str("command", name).Str("cause", safetext.Line(err.Error())).Msg("A notification failed")
	}
}

// quote keeps to ASCII: anything else can shut down a Klipper on Python 2.
func quote(text string) string {
	text = strings.NewReplacer("°", "", "'", "", `"`, "").Replace(text)
	return strings.Map(func(r rune) rune {
		if r > '~' {
			return '?'
		}
		return r
	}, klipper.Quote(klipper.Text(text)))
}
