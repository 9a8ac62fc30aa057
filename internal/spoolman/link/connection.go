package link

import (
	"context"
	"maps"
	"strings"
	"time"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
)

const (
	// lastRedial is the longest wait between attempts on a server that is away.
	lastRedial = 5 * time.Second
	// With a websocket the spools are listed again only in case it misses
	// something. Without one, the more there are the less often they are listed.
	slowPoll, fastPoll, pollPerSpool = time.Hour, 20 * time.Second, 30 * time.Millisecond
	// echoTime is how long an event may trail the write that caused it.
	echoTime = 5 * time.Second
)

// connection is how the index is kept up with the server.
type connection struct {
	client *api.Client
	info   api.Info
	// feed is nil where the websocket cannot be had.
	feed *api.Feed
	// current says that the index is believed to be complete, and fresh that it
	// was listed during this pass.
	current, fresh bool
	nextListing    time.Time
	// outage is the run of failed listings.
	outage backoff
	// newestLoad is the last loading that the index has been listed since.
	newestLoad uint64
	// recent has the time at which we last asked about or wrote each spool.
	recent map[int]time.Time
}

func (w *worker) events() <-chan *api.Event {
	if w.feed == nil {
		return nil
	}
	return w.feed.Events
}

func (w *worker) closeFeed() {
	if w.feed != nil {
		w.feed.Close()
		w.feed = nil
	}
}

func (w *worker) disconnect() {
	w.closeFeed()
	w.reachable.Store(false)
	if w.client != nil {
		w.client.Close()
	}
}

// catchUp brings the index up to date, if the server allows.
func (w *worker) catchUp(ctx context.Context) {
	for len(w.events()) > 0 {
		w.apply(ctx, <-w.events())
	}
	news := w.wroteDirectly.Swap(false)
	for _, slot := range w.observe().Slots {
		if slot.Load > w.newestLoad {
			w.newestLoad, news = slot.Load, true
		}
	}
	if w.due(w.nextListing) || news && w.current && w.feed == nil {
		w.relist(ctx)
	}
}

// ensureFresh lists the spools unless this pass has. Whatever concludes that a
// record does not exist calls it first, since a websocket can die in silence.
func (w *worker) ensureFresh(ctx context.Context) bool {
	if w.current && !w.fresh {
		w.relist(ctx)
	}
	return w.current
}

func (w *worker) relist(ctx context.Context) {
	version := w.info.Version
	reached, err := w.list(ctx)
	w.current, w.fresh = err == nil, err == nil
	w.reachable.Store(err == nil)
	if err != nil {
		if w.outage.err == nil && ctx.Err() == nil {
			w.log.Warn().Err(err).Msgf("cannot reach Spoolman at %s; will catch up when it is back", w.client.Address())
		}
		// Asking a server that is away costs nothing, but a listing costs much.
		if w.outage = w.outage.again(err); !reached {
			w.outage.delay = min(w.outage.delay, lastRedial)
		}
		w.nextListing = time.Now().Add(w.outage.delay)
		return
	}
	if w.outage.err != nil || version != w.info.Version {
		w.log.Info().Msgf("connected to Spoolman %s at %s", w.info.Version, w.client.Address())
		if !w.info.Supported() {
			w.log.Warn().Msg("this Spoolman is older than 0.21 and may refuse changes; update it")
		}
	}
	w.outage, w.mayHaveCopies, w.nextListing = backoff{}, true, time.Now().Add(slowPoll)
	if w.feed == nil {
		w.nextListing = time.Now().Add(max(fastPoll, time.Duration(len(w.Spools))*pollPerSpool))
	}
}

// list opens the feed before it reads the spools, so that no change falls
// between the two. It also says whether the server was there at all.
func (w *worker) list(ctx context.Context) (reached bool, err error) {
	info, err := w.client.Info(ctx)
	if err != nil {
		w.closeFeed()
		return false, err
	}
	w.info = info
	w.closeFeed()
	if w.feed, err = w.client.Listen(ctx); err != nil {
		w.log.Debug().Err(err).Msg("no websocket to Spoolman, so it will be polled")
	}
	return true, w.Refill(func(visit func(api.Spool)) error { return w.client.EachSpool(ctx, visit) })
}

// learn stores a spool that the server has just told us of in a reply.
func (w *worker) learn(s api.Spool) *match.Spool {
	maps.DeleteFunc(w.recent, func(_ int, t time.Time) bool { return time.Since(t) > echoTime })
	w.recent[s.ID] = time.Now()
	return w.Put(s)
}

// apply takes in one event. Nil is the end of the feed.
func (w *worker) apply(ctx context.Context, event *api.Event) {
	if event == nil || len(w.Spools) > api.MaxRecords || len(w.Products) > api.MaxRecords {
		w.closeFeed()
		w.invalidate(firstRetry)
		return
	}
	switch event.Kind {
	case api.Vendors:
		v := event.Vendor
		w.SetVendor(v, event.Deleted)
		w.mayHaveCopies = w.mayHaveCopies || !event.Deleted && strings.Contains(v.Comment, w.state.name())
	case api.Filaments:
		f := event.Filament
		if !event.Deleted && w.Products[f.ID] != nil {
			w.PutProduct(f)
		}
		w.mayHaveCopies = w.mayHaveCopies || !event.Deleted && strings.Contains(f.Extra[match.NotesField], w.state.name())
	case api.Spools:
		w.applySpool(ctx, event)
	}
}

func (w *worker) applySpool(ctx context.Context, event *api.Event) {
	id := event.Spool.ID
	known := w.Spools[id]
	switch {
	case event.Deleted && (known == nil || known.Registered == match.Checksum(event.Spool.Registered)):
		w.Remove(id)
	case !event.Deleted && (time.Since(w.recent[id]) > echoTime || known != nil && *known == w.Compact(event.Spool)):
		w.PutEvent(event.Spool)
	default:
		// The event may be older than what a reply has told us since.
		asked := w.recent[id]
		if _, err := w.fetch(ctx, id); err != nil {
			w.log.Debug().Err(err).Msgf("cannot ask Spoolman for spool %d", id)
			w.invalidate(0)
		}
		w.recent[id] = asked
	}
}

// invalidate says that the index may have missed something, and is to be listed
// again after a while.
func (w *worker) invalidate(after time.Duration) {
	if w.current {
		w.current, w.nextListing = false, time.Now().Add(after)
	}
}
