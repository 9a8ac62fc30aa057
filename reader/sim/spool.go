package sim

import (
	"math"
	"math/rand/v2"
	"time"
)

// Spool gives the number of turns that a spool has made by a time. It may
// stand still, vary its speed and run backwards.
type Spool func(time.Time) float64

// SteadySpool turns from start on, fed at feed mm/s from filament wound at radius mm.
func SteadySpool(start time.Time, feed, radius float64) Spool {
	return func(at time.Time) float64 { return at.Sub(start).Seconds() * feed / (2 * math.Pi * radius) }
}

// Window is the part of each turn in which an antenna hears a tag.
type Window struct {
	// From is where the window opens and Width how long it lasts, both in
	// turns. A 35 mm window at 56 mm from the axle has a width of 0.1.
	From, Width float64
	// Missed is the share of passes in which the tag is not heard at all.
	// Seed decides which.
	Missed float64
	Seed   uint64
}

// Through says when a tag on the spool is in a window. For a tag that the
// neighbouring reader hears too, place it there as well, with its own window.
func (s Spool) Through(w Window) Presence {
	return func(at time.Time) bool {
		turns := s(at) - w.From
		pass := math.Floor(turns)
		return turns-pass < w.Width && !w.misses(int64(pass))
	}
}

func (w Window) misses(pass int64) bool {
	return w.Missed > 0 && rand.New(rand.NewPCG(w.Seed, uint64(pass))).Float64() < w.Missed
}
