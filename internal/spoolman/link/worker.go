package link

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
)

const (
	// landingTime is how long a write that went unanswered is given to land
	// before the next is sent.
	landingTime = 3 * time.Second
	// firstRetry doubles with each failure of a job, up to lastRetry.
	firstRetry, lastRetry = 500 * time.Millisecond, 10 * time.Minute
)

// worker does all the talking to Spoolman, on one goroutine.
type worker struct {
	*Service
	*match.Inventory
	connection
	log zerolog.Logger

	// alarm is when there is next something to do, if ever.
	alarm time.Time
	// writeAfter is when writing may go on.
	writeAfter time.Time
	backoffs   map[string]backoff
	// mayHaveCopies says that there may be spare vendors or filaments.
	mayHaveCopies bool
	// notNative holds the UIDs that the server will not take as native tags.
	notNative map[string]bool
	// handled has the arrival of each shelved tag that needs no record made.
	handled map[string]time.Time
	// reclaims spaces out the taking back of each spool from other agents.
	reclaims map[int]backoff
	// rejected says, by load, why an answer that nobody waited for was refused.
	rejected map[uint64]string
}

// backoff is a job's run of failures.
type backoff struct {
	delay time.Duration
	until time.Time
	err   error
}

func (s backoff) again(err error) backoff {
	delay := min(max(2*s.delay, firstRetry), lastRetry)
	return backoff{delay, time.Now().Add(delay), err}
}

func newWorker(s *Service) *worker {
	w := &worker{Service: s, log: s.options.Log}
	w.switchTo(nil)
	if len(s.state.view().Pending) > 0 {
		// We may have died with a write on its way.
		w.writeAfter = time.Now().Add(landingTime)
	}
	return w
}

// switchTo forgets all about one server, to start on another.
func (w *worker) switchTo(client *api.Client) {
	w.disconnect()
	w.stock.Store(nil)
	w.connection = connection{client: client, recent: map[int]time.Time{}}
	w.Inventory = match.NewInventory(w.options.Materials)
	w.backoffs, w.reclaims = map[string]backoff{}, map[int]backoff{}
	w.notNative, w.handled, w.rejected = map[string]bool{}, map[string]time.Time{}, map[uint64]string{}
}

func (w *worker) run(ctx context.Context) {
	defer w.disconnect()
	for ctx.Err() == nil {
		w.alarm = time.Time{}
		w.pass(ctx)
		w.state.flush()
		var alarm <-chan time.Time
		if !w.alarm.IsZero() {
			alarm = time.After(time.Until(w.alarm))
		}
		select {
		case <-ctx.Done():
		case <-w.work:
		case <-alarm:
		case event := <-w.events():
			w.apply(ctx, event)
		}
	}
}

// pass does all that is due. It makes no request if nothing is.
func (w *worker) pass(ctx context.Context) {
	setup, client := w.configured()
	if setup == nil {
		return
	}
	if client != w.client {
		w.switchTo(client)
	}
	if client == nil {
		w.unlinkSlots()
		return
	}
	w.catchUp(ctx)
	w.publish()
	if w.current {
		w.tidySpools(ctx)
		w.settlePending(ctx)
		w.publish()
		w.settleShelves(ctx)
		w.completeLoaded(ctx)
		w.placeSpools(ctx, *setup)
		if w.mayHaveCopies && w.mayDelete() {
			w.try("tidy the filaments", func() error { return w.tidyProducts(ctx) })
		}
		w.publish()
	}
	w.fresh = false
	w.wakeAt(w.nextListing)
	maps.DeleteFunc(w.backoffs, func(_ string, s backoff) bool { return time.Since(s.until) > lastRetry })
}

func (w *worker) wakeAt(t time.Time) {
	if w.alarm.IsZero() || t.Before(w.alarm) {
		w.alarm = t
	}
}

// due reports whether a time has come. If not, there will be a pass then.
func (w *worker) due(t time.Time) bool {
	if time.Now().Before(t) {
		w.wakeAt(t)
		return false
	}
	return true
}

// try runs a job unless it has to wait, and reports whether it was done. Each
// job backs off by itself, so one that always fails holds up no other.
func (w *worker) try(job string, do func() error) bool {
	before := w.backoffs[job]
	if !w.current || !w.due(before.until) || !w.due(w.writeAfter) {
		return false
	}
	err := do()
	if err == nil {
		delete(w.backoffs, job)
		return true
	}
	w.backoffs[job] = before.again(err)
	w.wakeAt(w.backoffs[job].until)
	switch {
	case errors.Is(err, errOutdated), errors.Is(err, context.Canceled):
		return false
	case !api.Refused(err):
		w.invalidate(0)
	}
	if before.err == nil || before.err.Error() != err.Error() {
		w.log.Warn().Err(err).Msgf("Spoolman: cannot %s yet; will try again", job)
	}
	return false
}

// wrote takes note of a write's outcome, and returns it.
func (w *worker) wrote(err error) error {
	if err != nil && !api.Refused(err) {
		w.writeAfter = time.Now().Add(landingTime)
	}
	return err
}
