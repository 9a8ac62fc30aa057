package reader_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// emptyRadius is that of the filament on a nearly empty spool, which turns fastest.
const emptyRadius = 50

// restingAround has four slots, with a tag at rest in all but the first.
func restingAround(t testing.TB) *world {
	w := overlapped.world(t, 4)
	for slot := 1; slot < 4; slot++ {
		w.chips[slot].Antenna.Place(tiger("ABS", byte(10+slot)).tag(t), nil)
	}
	w.run(time.Second)
	return w
}

// passesCaught turns a spool in slot 0, and counts the turns in which its tag was reported with a reading.
func passesCaught(w *world, tag *sim.TagA, feed float64, turns int) int {
	spool, want := sim.SteadySpool(w.clock.Now(), feed, emptyRadius), whole(tag).Filament.UID
	w.chips[0].Antenna.Place(tag, spool.Through(sim.Window{From: 0.3, Width: 0.1}))
	caught := map[float64]bool{}
	w.watch = func(s reader.Sighting) {
		if slices.ContainsFunc(s.Tags, func(t reader.Tag) bool { return t.UID == want && t.Reading != nil }) {
			caught[math.Floor(spool(s.At))] = true
		}
	}
	for spool(w.clock.Now()) < float64(turns) {
		w.rounds(1)
	}
	return len(caught)
}

func TestEveryPassOfAFastSpoolIsCaught(t *testing.T) {
	const turns = 12
	if got := passesCaught(restingAround(t), tiger("PLA", 0).tag(t), 150, turns); got != turns {
		t.Errorf("caught %d of %d", got, turns)
	}
}

func TestPassesAreCaughtBehindANeighboursTag(t *testing.T) {
	const turns = 12
	w := restingAround(t)
	// This one wins the anticollision.
	w.chips[0].Antenna.Place(tiger("ABS", 0xFF).tag(t), nil)
	if got := passesCaught(w, tiger("PLA", 0).tag(t), 150, turns); got < turns-1 {
		t.Errorf("caught %d of %d", got, turns)
	}
}
