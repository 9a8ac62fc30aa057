package klipper

import (
	"context"
	"encoding/json"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
)

const (
	// maxWaiting is how many lines wait for Klipper before the oldest is dropped.
	maxWaiting = 64
	// staleAfter is the age at which a line that could not be shown is no
	// longer news.
	staleAfter = 10 * time.Minute
)

// Console shows lines and questions on the printer's front ends. It is safe
// for concurrent use.
type Console struct {
	client  *moonraker.Client
	printer *printer.Printer
	log     zerolog.Logger
	wake    chan struct{}

	mu      sync.Mutex
	waiting []line
	// title is that of the dialog on screen, whoever showed it. It is empty
	// once that has been closed, and nil until a dialog has been seen.
	title *string
	// asked holds the title of the latest question, by its key.
	asked map[string]string
}

type line struct {
	// command shows the line through the macros, and plain without them.
	command, plain string
	at             time.Time
}

// NewConsole returns a console that shows lines once Run is called.
func NewConsole(client *moonraker.Client, p *printer.Printer, log zerolog.Logger) *Console {
	c := &Console{client: client, printer: p, log: log, wake: make(chan struct{}, 1)}
	client.OnNotification(c.overhear, ResponseNotification)
	return c
}

// Say shows one line of untrusted text, after "spoolagent: ". It never blocks:
// the line waits while Klipper is busy or away.
func (c *Console) Say(text string) { c.add(line{Say(text), Respond(text, false), time.Now()}) }

// Warn is like Say, but KlipperScreen also pops the line up.
func (c *Console) Warn(text string) { c.add(line{SayWarning(text), Respond(text, false), time.Now()}) }

// Error is like Say, but marks the line as an error, which front ends pop up.
func (c *Console) Error(text string) { c.add(line{SayError(text), Respond(text, true), time.Now()}) }

func (c *Console) add(l line) {
	c.mu.Lock()
	c.waiting = append(c.waiting[max(0, len(c.waiting)+1-maxWaiting):], l)
	c.mu.Unlock()
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// Run shows the lines, in order, until ctx ends. A line is sent at most once.
func (c *Console) Run(ctx context.Context) error {
	for {
		state, changed := c.printer.State()
		if script := c.take(state); script != "" {
			if err := c.client.GCode(ctx, script); err != nil && ctx.Err() == nil {
				c.log.Debug().Str("cause", safetext.Line(err.Error())).Msg("Could not write to the console")
			}
			continue
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-changed:
		case <-c.wake:
		}
	}
}

// take empties the queue into one script, if Klipper can run it.
func (c *Console) take(state printer.State) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !state.Ready {
		return ""
	}
	var commands []string
	for _, l := range c.waiting {
		switch {
		case time.Since(l.at) > staleAfter:
		case !state.Has(Object("_SPOOLAGENT_SAY")):
			commands = append(commands, l.plain)
		default:
			commands = append(commands, l.command)
		}
	}
	c.waiting = nil
	return strings.Join(commands, "\n")
}

// ResponseNotification is how Moonraker passes on a console line.
const ResponseNotification = "notify_gcode_response"

// Action returns what follows "// action:" in a [ResponseNotification], or nothing.
func Action(n moonraker.Notification) string {
	var lines []string
	if json.Unmarshal(n.Params, &lines) != nil || len(lines) == 0 {
		return ""
	}
	if action, ok := strings.CutPrefix(lines[0], "// action:"); ok {
		return strings.TrimSpace(action)
	}
	return ""
}
