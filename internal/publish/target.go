// Package publish shows the slots where users already look: Klipper's macro
// variables and console, Moonraker's database and events, and OrcaSlicer.
// What a person picks or edits in those places goes back to the slots.
//
// Each [Target] runs on a goroutine of its own and is shown only the newest
// view. So one that waits for Klipper's G-code queue delays no other, and an
// outage heals by the same path as any update.
//
// It may import klipper, util and the public packages.
package publish

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
	"spoolagent/slots"
)

const (
	firstRetry = time.Second
	lastRetry  = time.Minute
)

// Client is the part of a [moonraker.Client] that targets use.
type Client interface {
	Call(ctx context.Context, method string, params, result any) error
	GCode(ctx context.Context, script string) error
	SendEvent(ctx context.Context, event string, data any) error
}

// View is everything that a target goes by.
type View struct {
	slots.Snapshot
	Printer printer.State
	// Session changes with each new connection to Moonraker.
	Session uint64
	Now     time.Time
}

// Target is one place where the slots are shown.
type Target interface {
	// Sync makes the place agree with v, and does nothing if it already does.
	// It is called after every change, after an error, and at the time that it
	// returns, unless that is zero.
	Sync(ctx context.Context, v View) (again time.Time, err error)
}

// Sources are the newest values from which views are made.
type Sources struct {
	Slots   func() (slots.Snapshot, <-chan struct{})
	Printer func() (printer.State, <-chan struct{})
	Link    func() (moonraker.State, <-chan struct{})
}

// Run keeps a target in step until ctx ends, whenever Moonraker is connected.
func (s Sources) Run(ctx context.Context, target Target, log zerolog.Logger) error {
	failures := failureLog{log: log}
	for {
		// The printer tells the slots before it shows a new state, so in this
		// order the slots are never the older of the two.
		link, linkChanged := s.Link()
		state, printerChanged := s.Printer()
		snapshot, slotsChanged := s.Slots()
		var wake <-chan time.Time
		if link.Connected {
			again, err := target.Sync(ctx, View{snapshot, state, link.Session, time.Now()})
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if again = Earlier(again, failures.note(err)); !again.IsZero() {
				wake = time.After(time.Until(again))
			}
			if err != nil {
				// A turning spool must not hasten the next attempt.
				slotsChanged = nil
			}
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-linkChanged:
		case <-printerChanged:
		case <-slotsChanged:
		case <-wake:
		}
	}
}

// Earlier returns the earlier of two times, where zero means never.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

type failureLog struct {
	log  zerolog.Logger
	last string
	wait time.Duration
}

// note logs a failure unless it is the same as the last, and says when to try
// again. Outages are left to the client, which logs them once for everyone.
func (f *failureLog) note(err error) time.Time {
	if err == nil {
		f.last, f.wait = "", 0
		return time.Time{}
	}
	if !isOutage(err) && err.Error() != f.last {
		f.last = err.Error()
		f.log.Warn().Str("cause", safetext.Line(f.last)).Msg("Cannot publish the slots, and will keep trying")
	}
	f.wait = min(max(2*f.wait, firstRetry), lastRetry)
	return time.Now().Add(f.wait)
}

func isOutage(err error) bool {
	var refusal *moonraker.Error
	return errors.Is(err, moonraker.ErrDisconnected) || errors.As(err, &refusal) && refusal.Code == 503
}
