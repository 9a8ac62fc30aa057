package slots

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
)

const (
	// countError is how far a count of grams fed may be off, as a share of it.
	countError = 0.05
	// An amount is disputed once it lies this share of a full spool outside the
	// estimate's range, and until it is back inside.
	disputeShare = 0.05
	usualWeightG = 1000
)

// amount is what a spool's record adds to the amount that its tag states.
type amount struct {
	// GivenG is what the user said was left. It takes the tag's place.
	GivenG *float64 `json:"given_g,omitempty"`
	// UsedG is what has been fed since the tag or the user stated an amount.
	UsedG float64 `json:"used_g,omitempty"`
	// Disputed says that the estimate clearly disagrees with the best of the
	// other sources.
	Disputed bool `json:"disputed,omitempty"`
}

// SetEstimate records how much a loaded spool's turning says is left. Nil
// withdraws the estimate.
func (st *Store) SetEstimate(slotNumber int, load uint64, e *Estimate) {
	st.changeAmount(slotNumber, load, func(sp *spool) {
		if sp.Estimate = nil; e != nil {
			sp.Estimate = new(*e)
		}
	})
}

// AddUsed books filament that a loaded spool has fed. The estimate and the
// amount that the tag or the user stated fall by it. Spoolman's does not, as
// Moonraker books that.
func (st *Store) AddUsed(slotNumber int, load uint64, grams float64) {
	st.changeAmount(slotNumber, load, func(sp *spool) {
		if stated, _ := sp.statedAmount(); stated != nil {
			sp.UsedG += grams
		}
		if sp.Said != nil && sp.Said.UnprovenG > 0 && sp.Rival == 0 {
			word := *sp.Said
			word.UnprovenG = max(word.UnprovenG-grams, 0)
			sp.Said = &word
		}
		if e := sp.Estimate; e != nil {
			sp.Estimate = &Estimate{max(e.G-grams, 0), max(e.MinG-grams*(1+countError), 0), max(e.MaxG-grams*(1-countError), 0)}
		}
	})
}

// SetAmount records the user's word on how much is left. It stands until the
// tag states another amount. An estimate that it contradicts is withdrawn.
func (st *Store) SetAmount(slotNumber int, load uint64, grams float64) {
	st.changeLoad(slotNumber, load, func(_ *slot, sp *spool) {
		sp.amount = amount{GivenG: &grams}
		if e := sp.Estimate; e != nil && e.distance(grams) > 0 {
			sp.Estimate = nil
		}
		st.model.touch()
	})
}

// changeAmount saves only what crosses a band of ten grams, to spare the SD card.
func (st *Store) changeAmount(slotNumber int, load uint64, edit func(*spool)) {
	st.changeLoad(slotNumber, load, func(_ *slot, sp *spool) {
		old, m := *sp, &st.model
		if edit(sp); reflect.DeepEqual(old, *sp) {
			return
		}
		m.stale, m.drifted = true, true
		if old.Estimate != nil && sp.Estimate != nil {
			m.unsaved = !near(&old.Estimate.G, &sp.Estimate.G)
		} else {
			m.unsaved = old.Estimate != sp.Estimate || !near(&old.UsedG, &sp.UsedG)
		}
	})
}

// distance is how far an amount lies outside the range.
func (e *Estimate) distance(grams float64) float64 { return max(e.MinG-grams, grams-e.MaxG, 0) }

// rounded is the estimate in whole grams, with a range that is no narrower.
func (e *Estimate) rounded() *Estimate {
	if e == nil {
		return nil
	}
	return &Estimate{math.Round(e.G), math.Floor(e.MinG), math.Ceil(e.MaxG)}
}

// statedAmount is what the user or else the tag last said was left.
func (sp *spool) statedAmount() (*float64, Source) {
	if sp.GivenG != nil {
		return sp.GivenG, FromManual
	}
	f, source := sp.stated()
	if f.Format != "" && (sp.Said == nil || sp.Said.Filament.RemainingG == nil) {
		source = FromTag
	}
	return f.RemainingG, source
}

// bookedAmount is the best amount that does not come from the turning.
func (sp *spool) bookedAmount() (*float64, Source) {
	if sp.spoolID() != 0 && sp.Link.Filament.RemainingG != nil {
		return sp.Link.Filament.RemainingG, FromSpoolman
	}
	stated, source := sp.statedAmount()
	if stated == nil {
		return nil, ""
	} else if sp.UsedG == 0 {
		return stated, source
	}
	return new(max(math.Round(*stated-sp.UsedG), 0)), source
}

// weigh picks the one amount to go by, for a view that has all else filled in.
// Spoolman's and the user's stand even if disputed. A tag's may be long out of
// date, so it yields to the estimate.
func (sp *spool) weigh(v *Slot) {
	booked, source := sp.bookedAmount()
	if e := sp.Estimate; e == nil || booked == nil || e.distance(*booked) == 0 {
		sp.Disputed = false
	} else if e.distance(*booked) > disputeShare*cmp.Or(v.WeightG, usualWeightG) {
		sp.Disputed = true
	}
	v.Estimate = sp.Estimate.rounded()
	if v.Estimate != nil && (booked == nil || sp.Disputed && source == FromTag) {
		booked, source = &v.Estimate.G, FromEstimate
	}
	v.RemainingG, v.RemainingSource = booked, source
	v.RemainingDisputed = sp.Disputed && source == FromSpoolman
}

// disputeNotice names no amounts, so that it stays the same while they fall.
func disputeNotice(v Slot) string {
	if !v.RemainingDisputed {
		return ""
	}
	word := "less"
	if *v.RemainingG < v.Estimate.G {
		word = "more"
	}
	return fmt.Sprintf("By its turning, the spool has clearly %s left than Spoolman says. SPOOL_REMAINING SLOT=%d shows both, and how to correct Spoolman.", word, v.Slot)
}
