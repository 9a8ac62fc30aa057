package usage

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/util/statefile"
)

const (
	stateVersion = 1
	// saveEvery spares the SD card while a job prints.
	saveEvery = 5 * time.Minute
	// lastRetry is the longest wait for a Spoolman that is away.
	lastRetry = time.Minute
)

// saved is the state file.
type saved struct {
	Memory
	// Seen says that Active has been learnt from Moonraker.
	Seen bool `json:"seen,omitempty"`
	// Sending is a booking whose outcome is not known. Spoolman cannot tell a
	// repeat from a new one, so it is never sent again.
	Sending Count `json:"sending,omitzero"`
}

// disk is what the file is to hold besides the books, and what it does hold.
type disk struct {
	seen    bool
	sending Count
	written saved
	at      time.Time
	failing bool
}

func (k *Keeper) open() {
	s, err := statefile.Load[saved](k.StateFile, stateVersion, nil)
	if err != nil {
		k.Log.Warn().Msg(err.Error())
	}
	k.books, k.disk = Open(s.Memory), disk{seen: s.Seen, sending: s.Sending, written: s}
}

// found takes in the active spool that Moonraker has when we connect.
func (k *Keeper) found(spoolID int) {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch {
	case k.disk.seen:
		k.books.Changed(spoolID)
	case spoolID == k.Spoolman.LastActive():
		k.books = Open(Memory{Active: spoolID})
	default:
		k.books = Open(Memory{Active: spoolID, Choice: Choice{SpoolID: spoolID, Old: true}})
	}
	k.disk.seen = true
}

// save writes what has changed. Unless that is urgent, it waits for a pause in
// the printing. A disk that refuses is logged once, and stops nothing.
func (k *Keeper) save(urgent bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	d, s := &k.disk, saved{k.books.Memory(), k.disk.seen, k.disk.sending}
	if reflect.DeepEqual(s, d.written) || !urgent && (d.failing || k.books.facts.Job == Printing) && time.Since(d.at) < saveEvery {
		return
	}
	err := statefile.Save(k.StateFile, stateVersion, s)
	if err == nil {
		d.written = s
	} else if !d.failing {
		k.Log.Warn().Err(err).Msg("cannot save the filament that is still to be booked; check state_dir")
	}
	d.at, d.failing = time.Now(), err != nil
}

// book sends Spoolman what is due, until ctx ends.
func (k *Keeper) book(ctx context.Context) {
	if c := k.disk.sending; c.MM > 0 {
		k.finish(unsure(c))
	}
	for wait := retryAfter; ; {
		select {
		case <-k.due:
		case <-ctx.Done():
			return
		}
		for k.bookNext(ctx) != nil && ctx.Err() == nil {
			select {
			case <-time.After(wait):
			case <-ctx.Done():
			}
			wait = min(2*wait, lastRetry)
		}
		wait = retryAfter
	}
}

// bookNext books all that is due, and fails if some has yet to be sent.
func (k *Keeper) bookNext(ctx context.Context) error {
	k.mu.Lock()
	due := k.books.Due()
	k.mu.Unlock()
	for _, c := range due {
		client, err := k.Spoolman.Server()
		if err == nil {
			// Only a server that has just answered is sent what cannot be repeated.
			_, err = client.Spool(ctx, c.SpoolID)
		}
		if err != nil && !api.Missing(err) {
			return err
		}
		k.mu.Lock()
		c = k.books.Take(c.SpoolID)
		k.disk.sending = c
		k.mu.Unlock()
		if c.MM == 0 {
			continue
		}
		k.save(true)
		// A stop waits for the answer, so that the outcome is known.
		sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		_, err = client.UseLength(sending, c.SpoolID, c.MM)
		cancel()
		switch {
		case err == nil:
			if k.finish(""); c.Said {
				k.Say(fmt.Sprintf("Booked %s to spool %d.", Length(c.MM), c.SpoolID))
			}
		case api.Refused(err):
			k.finish(fmt.Sprintf("%s could not be booked to spool %d: %v.", Length(c.MM), c.SpoolID, err))
		default:
			k.finish(unsure(c))
		}
	}
	return nil
}

func unsure(c Count) string {
	return fmt.Sprintf("Spoolman did not confirm that it booked %s to spool %d. Check the spool's amount there.", Length(c.MM), c.SpoolID)
}

// finish closes the booking that was being sent.
func (k *Keeper) finish(warning string) {
	if warning != "" {
		k.Log.Warn().Msg(warning)
		k.Warn(warning)
	}
	k.mu.Lock()
	k.disk.sending = Count{}
	k.mu.Unlock()
	k.save(true)
}
