// Package usage sees that filament is booked to the spool that fed it.
package usage

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/spoolman/link"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
	"spoolagent/slots"
)

// ActiveSpool keeps Moonraker's active spool on the slot that a job is feeding
// from. Moonraker books all usage to that spool; we book none.
type ActiveSpool struct {
	service *link.Service
	slots   *slots.Store
	host    link.Host
	log     zerolog.Logger
	// picked is the last choice of active spool that Moonraker announced.
	picked watch.Value[pick]
}

type pick struct {
	spoolID int
	// newestLoad is the last loading that had happened by then.
	newestLoad uint64
}

// feed is the spool that a job draws from. We act only when it changes, so a
// spool that the user picks during a job stays active.
type feed struct {
	session       uint64
	slot, spoolID int
	load          uint64
}

// activeSpool is the parameter and the reply of Moonraker's calls. Moonraker
// refuses a null, so none is left out.
type activeSpool struct {
	SpoolID int `json:"spool_id,omitempty"`
}

// NewActiveSpool must be called before the Moonraker client runs.
func NewActiveSpool(s *link.Service, store *slots.Store, h link.Host, log zerolog.Logger) *ActiveSpool {
	a := &ActiveSpool{service: s, slots: store, host: h, log: log}
	h.Moonraker.OnNotification(func(_ context.Context, n moonraker.Notification) {
		var params []activeSpool
		if json.Unmarshal(n.Params, &params) != nil || len(params) == 0 {
			return
		}
		p := pick{spoolID: params[0].SpoolID}
		snapshot, _ := store.Snapshot()
		for _, slot := range snapshot.Slots {
			p.newestLoad = max(p.newestLoad, slot.Load)
		}
		a.picked.Set(p)
	}, "notify_active_spool_set")
	return a
}

// Run serves until ctx ends.
func (a *ActiveSpool) Run(ctx context.Context) error {
	var done feed
	for {
		conn, linkChanged := a.host.Moonraker.State()
		state, stateChanged := a.host.Printer.State()
		snapshot, slotsChanged := a.slots.Snapshot()
		var retry <-chan time.Time
		if conn.Connected && state.Ready && state.ActiveSpoolSetter == "" {
			now := feedOf(conn.Session, state, snapshot)
			// A Moonraker without a [spoolman] section has no such calls.
			if err := a.step(ctx, now, done, snapshot); err == nil || moonraker.IsNotFound(err) {
				done = now
			} else {
				a.log.Debug().Err(err).Msg("cannot set Moonraker's active spool")
				retry = time.After(2 * time.Second)
			}
		}
		if !state.InJob() {
			a.service.SaveActive()
		}
		select {
		case <-linkChanged:
		case <-stateChanged:
		case <-slotsChanged:
		case <-retry:
		case <-ctx.Done():
			return nil
		}
	}
}

// feedOf has slot None for filament from outside the slots, and is the zero
// value if no job is drawing any.
func feedOf(session uint64, state printer.State, snapshot slots.Snapshot) feed {
	switch n := state.Feeding; {
	case n >= 0 && n < len(snapshot.Slots):
		return feed{session, n, snapshot.Slots[n].SpoolID, snapshot.Slots[n].Load}
	case state.Job == printer.Printing && !state.Changing && state.Slot == printer.None && (state.Bypass || state.Tool != printer.None):
		return feed{session: session, slot: printer.None}
	}
	return feed{}
}

func inASlot(snapshot slots.Snapshot, spoolID int) bool {
	return slices.ContainsFunc(snapshot.Slots, func(s slots.Slot) bool { return s.SpoolID == spoolID })
}

func (a *ActiveSpool) step(ctx context.Context, now, done feed, snapshot slots.Snapshot) error {
	ours := a.service.Active()
	feedChanged := now != done && now != feed{}
	// Filament that is purged by hand must not be booked to a spool that has left.
	oursLeft := ours != 0 && !inASlot(snapshot, ours)
	if !feedChanged && !oursLeft {
		return nil
	}
	var active activeSpool
	if err := a.host.Moonraker.Call(ctx, "server.spoolman.get_spool_id", nil, &active); err != nil {
		if moonraker.IsNotFound(err) {
			a.service.SetActive(0)
		}
		return err
	}
	wanted := active.SpoolID
	switch {
	case feedChanged && now.spoolID != 0:
		wanted = now.spoolID
	case wanted == ours, feedChanged && (inASlot(snapshot, wanted) || !a.usersChoice(wanted, now)):
		wanted = 0
	}
	if wanted != active.SpoolID {
		if err := a.host.Moonraker.Call(ctx, "server.spoolman.post_spool_id", activeSpool{wanted}, nil); err != nil {
			return err
		}
	}
	a.service.SetActive(now.spoolID)
	return nil
}

// usersChoice reports whether an active spool that we did not set may be the
// one that is feeding: we know nothing of that one, or it was picked since
// that was loaded.
func (a *ActiveSpool) usersChoice(spoolID int, now feed) bool {
	p, _ := a.picked.Get()
	return now.load == 0 || p.spoolID == spoolID && p.newestLoad >= now.load
}
