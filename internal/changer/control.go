package changer

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// Printer is the part of a [printer.Printer] that a Control uses.
type Printer interface {
	Refresh(ctx context.Context) (printer.State, error)
	Turning(slot int)
}

// ControlOptions configures a [Control].
type ControlOptions struct {
	Printer Printer
	// GCode runs a script, and returns once it has ended.
	GCode func(ctx context.Context, script string) error
	Slots func() (slots.Snapshot, <-chan struct{})
	// File keeps the owner's tool map while ours stands in its place.
	File string
	Log  zerolog.Logger
}

// Control has the changer act for the user. Its methods wait for Klipper's
// G-code queue, and may be called from any goroutine. Their errors are for the
// user: a clause with no full stop, which may hold untrusted text.
type Control struct {
	ControlOptions
	finding, remapped atomic.Bool

	// mu is held for a whole remap or restore.
	mu   sync.Mutex
	owed owed
}

// NewControl returns a control that knows of a remap from before a restart.
func NewControl(o ControlOptions) *Control {
	c := &Control{ControlOptions: o}
	c.load()
	return c
}

func (c *Control) run(ctx context.Context, commands []string) error {
	if len(commands) == 0 {
		return nil
	}
	return c.GCode(ctx, strings.Join(commands, "\n"))
}

// afterQueue returns the printer as the commands that wait in Klipper leave it.
// M110 does nothing, and unlike a dwell does not stop the toolhead.
func (c *Control) afterQueue(ctx context.Context) (printer.State, error) {
	if err := c.GCode(ctx, "M110"); err != nil {
		return printer.State{}, err
	}
	return c.Printer.Refresh(ctx)
}

// atRest holds the refusals that every kind and every action share.
func atRest(s printer.State, slot int) (Kind, error) {
	kind, known := s.Dialect.(Kind)
	switch {
	case !s.Settled:
		return nil, errors.New("the printer is not ready yet")
	case !known || s.Changer == printer.NoChanger:
		return nil, errNoChanger
	case s.Bays == nil:
		return nil, fmt.Errorf("%s is turned off", s.Changer)
	case !s.Bay(slot).Exists:
		return nil, fmt.Errorf("%s has no place for slot %d", s.Changer, slot)
	case s.Bypass:
		return nil, errors.New("the bypass is in use")
	case s.Changing:
		return nil, fmt.Errorf("%s is moving filament", s.Changer)
	case s.Bays[slot].Presence == printer.Absent:
		return nil, fmt.Errorf("slot %d has no filament", slot)
	}
	return kind, nil
}

var errNoChanger = errors.New("that needs a changer with gates or lanes, and this printer has none")

// CatchUp returns once the printer's state shows all that waited in Klipper's queue.
func (c *Control) CatchUp(ctx context.Context) error {
	_, err := c.afterQueue(ctx)
	return err
}
