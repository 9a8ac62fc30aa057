package agent

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"spoolagent/slots"
)

type slotsPart struct{ slots *slots.Store }

func (a *Agent) wireSlots() error {
	a.slots = slots.Open(slots.Options{
		Tools:    a.cfg.Tools(),
		NoReader: a.cfg.NoReader(),
		Now:      time.Now,
		File:     filepath.Join(a.cfg.StateDir, "slots.json"),
		Complete: a.profiles.Complete,
		Log:      a.log,
	})
	a.onClose(func() error {
		// The store has logged a disk that refuses, and that is no failure to stop.
		_ = a.slots.Close()
		return nil
	})
	a.observers = append(a.observers, a.slots.Observe)
	a.spawn(a.logSlots)
	return nil
}

// logSlots writes a line whenever what a slot holds changes, and lets a tap expire.
func (a *Agent) logSlots(ctx context.Context) error {
	logged := make([]string, len(a.cfg.Slots))
	for {
		snapshot, changed := a.slots.Snapshot()
		for n, s := range snapshot.Slots {
			line := fmt.Sprintf("slot %d: %s", n, s.Describe())
			if s.Notice != "" {
				line += ". " + s.Notice
			}
			if line+s.UID != logged[n] && (logged[n] != "" || s.State != slots.Unknown) {
				event := a.log.Info()
				if s.UID != "" {
					event = event.Str("uid", s.UID)
				}
				event.Msg(line)
				logged[n] = line + s.UID
			}
		}
		var expiry <-chan time.Time
		if snapshot.Tap != nil {
			expiry = time.After(time.Second)
		}
		select {
		case <-changed:
		case <-expiry:
			a.slots.Tick()
		case <-ctx.Done():
			return nil
		}
	}
}
