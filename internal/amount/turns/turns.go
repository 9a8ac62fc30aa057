// Package turns uses a spool's tag as an encoder. The filament fed between two
// passes of the tag is the length of one turn, which tells how much is left;
// and a tag that stops coming by tells of a swap.
//
// Everything is measured in millimetres of filament and not in time, so speed,
// pauses and a tag that rests in range make no difference.
package turns

import (
	"math"
	"slices"
	"sync"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper/printer"
	"spoolagent/reader"
	"spoolagent/slots"
)

const (
	// bookEveryG is how much a feeding slot uses before the slots are told.
	bookEveryG = 2
	// newsShare is the least change in an estimate, as a share of a full spool,
	// that is worth telling everyone.
	newsShare = 0.01
)

// Options configures a [Tracker].
type Options struct {
	Slots    *slots.Store
	Profiles []Profile
	// NoEstimate leaves the amount to Spoolman and the tags.
	NoEstimate bool
	Swaps      SwapMode
	// File keeps the evidence across restarts. Without it, that is lost.
	File string
	Log  zerolog.Logger
}

// Tracker follows every slot's turning. Its methods may be called from any
// goroutine.
type Tracker struct {
	options Options
	// news says that a pass awaits review.
	news chan struct{}

	mu     sync.Mutex
	fed    printer.Fed
	trails []trail
}

// New returns a tracker with the evidence as it was last saved.
func New(o Options) *Tracker {
	snapshot, _ := o.Slots.Snapshot()
	t := &Tracker{options: o, news: make(chan struct{}, 1), fed: printer.Fed{Slot: printer.None}, trails: make([]trail, len(snapshot.Slots))}
	t.restore()
	return t
}

// Observe takes one look by a slot's reader, which the slots must have had first.
func (t *Tracker) Observe(look reader.Sighting) {
	snapshot, _ := t.options.Slots.Snapshot()
	slot := snapshot.Slots[look.Slot]
	t.mu.Lock()
	defer t.mu.Unlock()
	tr := &t.trails[look.Slot]
	tr.follow(slot.Load)
	tr.look(look, slot.UIDs, t.fed)
	if tr.fresh {
		select {
		case t.news <- struct{}{}:
		default:
		}
	}
}

// Feed takes the printer's newest count, and tells the slots what follows from
// all that is known.
func (t *Tracker) Feed(fed printer.Fed) {
	snapshot, _ := t.options.Slots.Snapshot()
	t.mu.Lock()
	defer t.mu.Unlock()
	for n, slot := range snapshot.Slots {
		tr, feeding := &t.trails[n], fed.Slot == n
		tr.follow(slot.Load)
		if feeding && t.fed.Slot == n {
			tr.advance(fed.MM - t.fed.MM)
		} else {
			tr.interrupt()
		}
		if slot.State == slots.Loaded && (feeding || tr.fresh || tr.unbooked > 0) {
			t.review(tr, slot, feeding)
		}
	}
	t.fed = fed
}

func (t *Tracker) review(tr *trail, slot slots.Slot, feeding bool) {
	store, g := t.options.Slots, geometryOf(slot, t.options.Profiles)
	if used := tr.unbooked * g.gramsPerMM; used >= bookEveryG || tr.fresh || !feeding {
		if tr.unbooked = 0; !slot.Unconfirmed {
			store.AddUsed(slot.Slot, slot.Load, used)
		}
	}
	if tr.fresh {
		tr.fresh = false
		t.measure(tr, slot, g)
	}
	if feeding && t.options.Swaps.watches(slot, tr.Passers) {
		_, longest := g.turns()
		switch tr.verdict(longest) {
		case suspect:
			store.Suspect(slot.Slot, slot.Load)
		case missing:
			tr.Passes = nil
			store.SetEstimate(slot.Slot, slot.Load, nil)
			store.SetUnconfirmed(slot.Slot, slot.Load)
		}
	}
}

// measure works out the length of a turn, and from that the amount left.
func (t *Tracker) measure(tr *trail, slot slots.Slot, g geometry) {
	gaps := tr.gaps(slot.UIDs)
	if latest := contradicting(gaps, tr.TurnMM); latest != nil {
		// The spool has been used elsewhere.
		tr.Passes = slices.DeleteFunc(tr.Passes, func(p pass) bool { return p.Out < latest[0].from })
		gaps, tr.TurnMM, slot.Estimate = latest, 0, nil
		t.options.Slots.SetEstimate(slot.Slot, slot.Load, nil)
	}
	shortest, longest := g.turns()
	f, ok := fitTurn(gaps, shortest, longest)
	if !ok {
		return
	}
	tr.TurnMM = f.turn
	tr.tally()
	t.options.Log.Debug().Int("slot", slot.Slot).Float64("diameter_mm", math.Round(f.turn/math.Pi)).Int("turns", f.turns).Msg("Measured the winding")
	if t.options.NoEstimate || f.turn < shortest || f.turn > longest {
		return
	}
	if e, ok := g.estimate(f, tr.Travel-f.at); ok && differ(slot.Estimate, e, newsShare*g.mostG) {
		t.options.Slots.SetEstimate(slot.Slot, slot.Load, &e)
	}
}

func differ(old *slots.Estimate, e slots.Estimate, by float64) bool {
	return old == nil || max(math.Abs(old.G-e.G), math.Abs(old.MinG-e.MinG), math.Abs(old.MaxG-e.MaxG)) >= by
}
