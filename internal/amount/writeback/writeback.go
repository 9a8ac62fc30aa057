// Package writeback stores the amount left on a spool's tag, so that it travels
// with the spool.
package writeback

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/reader"
	"spoolagent/slots"
)

const (
	// restTime is how long a tag must lie in range of an idle printer. It also
	// lets Moonraker book the last of a job in Spoolman.
	restTime = 10 * time.Second
	// A resting tag can miss every second look, but not for this long.
	longestLapse = time.Second
	// leastChangeG is the least change that is worth a write.
	leastChangeG = 2
	// widestRange is the widest estimate that is written, as a share of a full
	// spool. Whoever reads the tag will take it for a fact.
	widestRange = 0.25
	// maxTries is how often one amount is tried on a tag.
	maxTries = 3
)

var errDisturbed = errors.New("the spool is no longer at rest")

// Options configures a [Writer].
type Options struct {
	Slots   *slots.Store
	Printer func() (printer.State, <-chan struct{})
	// Access reaches each slot's tag.
	Access  []reader.Access
	Catalog *catalog.Catalog
	Log     zerolog.Logger
}

// Writer waits for tags to come to rest, and writes those that are out of date.
// Its methods may be called from any goroutine.
type Writer struct {
	options Options
	due     chan chore

	mu    sync.Mutex
	rests []rest
}

// rest is what is known of the tag at one slot's reader.
type rest struct {
	uid         string
	since, last time.Time
	// tried is the latest chore, and tries how often it has been started.
	tried chore
	tries int
	// vouched is the user's latest correction.
	vouched chore
}

// chore is one amount for one tag.
type chore struct {
	slot  int
	load  uint64
	uid   string
	grams float64
}

// New returns a writer that writes nothing until it is run.
func New(o Options) *Writer {
	return &Writer{options: o, due: make(chan chore, len(o.Access)), rests: make([]rest, len(o.Access))}
}

// Vouch lets the amount on a spool's tags rise as far as the user says.
func (w *Writer) Vouch(slot slots.Slot, grams float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.rests[slot.Slot].vouched = chore{load: slot.Load, grams: math.Round(grams)}
}

// idle is false also while Klipper is away, since nothing is known then.
func (w *Writer) idle() bool {
	state, _ := w.options.Printer()
	return state.Ready && !state.InJob() && !state.Changing
}

// Observe takes one look by a slot's reader.
func (w *Writer) Observe(look reader.Sighting) {
	w.mu.Lock()
	defer w.mu.Unlock()
	r := &w.rests[look.Slot]
	if look.Fault != nil || len(look.Tags) > 1 || !w.idle() {
		r.uid = ""
		return
	}
	if len(look.Tags) == 0 {
		return
	}
	tag := look.Tags[0]
	if tag.UID != r.uid || look.At.Sub(r.last) > longestLapse {
		r.uid, r.since = tag.UID, look.At
	}
	if r.last = look.At; look.At.Sub(r.since) < restTime || tag.Reading == nil {
		return
	}
	r.since = look.At
	snapshot, _ := w.options.Slots.Snapshot()
	c, wanted := r.chore(snapshot.Slots[look.Slot], tag.Reading.Filament)
	if !wanted || c == r.tried && r.tries >= maxTries {
		return
	}
	select {
	case w.due <- c:
		if c != r.tried {
			r.tried, r.tries = c, 0
		}
		r.tries++
	default:
	}
}

// chore says what the resting tag should hold, if that is something else.
func (r *rest) chore(s slots.Slot, tag formats.Filament) (c chore, wanted bool) {
	switch {
	case tag.Format != "openprinttag" && tag.Format != "tigertag":
		return c, false
	case !slices.Contains(s.UIDs, r.uid), s.Unconfirmed, s.RemainingG == nil, s.RemainingDisputed:
		return c, false
	case s.RemainingSource == slots.FromEstimate && s.Estimate.MaxG-s.Estimate.MinG > widestRange*s.WeightG:
		return c, false
	}
	c = chore{s.Slot, s.Load, r.uid, math.Round(*s.RemainingG)}
	if tag.RemainingG == nil {
		return c, true
	}
	// A tag that says less than we do has been used on another printer.
	rise := c.grams - *tag.RemainingG
	vouched := s.RemainingSource == slots.FromManual || r.vouched.load == s.Load && c.grams <= r.vouched.grams
	return c, rise <= -leastChangeG || rise >= leastChangeG && vouched
}

// Run writes tags until ctx ends.
func (w *Writer) Run(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case c := <-w.due:
			w.write(ctx, c)
		}
	}
}

func (w *Writer) write(ctx context.Context, c chore) {
	var writes []formats.Write
	var unfit error
	_, err := w.options.Access[c.slot].Update(ctx, func(im *formats.Image) ([]formats.Write, error) {
		snapshot, _ := w.options.Slots.Snapshot()
		if im.UIDHex() != c.uid || snapshot.Slots[c.slot].Load != c.load || !w.idle() {
			return nil, errDisturbed
		}
		writes, unfit = plan(w.options.Catalog, im, c.grams)
		return writes, unfit
	})

	w.mu.Lock()
	r := &w.rests[c.slot]
	if r.tried == c && (unfit != nil || err == nil) {
		r.tries = maxTries
	} else if r.tried == c && (errors.Is(err, errDisturbed) || errors.Is(err, reader.ErrNoTag)) {
		r.tries--
	}
	final := r.tries >= maxTries
	w.mu.Unlock()

	log := w.options.Log.With().Str("uid", c.uid).Logger()
	switch {
	case err == nil && len(writes) > 0:
		log.Info().Msgf("slot %d: wrote %.0f g left to the tag", c.slot, c.grams)
	case err != nil && final && ctx.Err() == nil:
		log.Warn().Msgf("slot %d: the amount left was not written to the tag: %s", c.slot, safetext.Line(err.Error()))
	}
}
