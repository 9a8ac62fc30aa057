package reader_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// All times here are the emulator's, and so modelled.

func millis(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// firstRead puts a tag at an idle reader, and measures from the start of the
// search to the report.
func firstRead(w *world, tag *sim.TagA) (commands int, took time.Duration) {
	chip := w.chips[0]
	w.rounds(40)
	chip.Antenna.Place(tag, nil)
	before, start := chip.Commands(), w.clock.Elapsed()
	w.watch = func(reader.Sighting) { commands, took = chip.Commands()-before, w.clock.Elapsed()-start }
	w.rounds(1)
	return commands, took
}

func BenchmarkFoundToDecoded(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(kinds)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				w := newWorld(b, 1)
				commands, took := firstRead(w, kinds[name].tag(b))
				w.await(0, 0, "PETG")
				b.ReportMetric(float64(commands), "commands")
				b.ReportMetric(millis(took), "modelled-ms")
			}
		})
	}
}

// BenchmarkArrival puts a new tag in a slot at a random moment. In a full rig
// every slot holds a tag, and the new one takes the place of the old.
func BenchmarkArrival(b *testing.B) {
	for _, slots := range []int{4, 8} {
		for _, rig := range []string{"empty", "full"} {
			b.Run(strconv.Itoa(slots)+" slots "+rig, func(b *testing.B) {
				for b.Loop() {
					delays := arrivals(newWorld(b, slots), rig == "full", 400)
					b.ReportMetric(millis(delays[len(delays)/2]), "modelled-p50-ms")
					b.ReportMetric(millis(delays[len(delays)*95/100]), "modelled-p95-ms")
				}
			})
		}
	}
}

func arrivals(w *world, full bool, count int) (delays []time.Duration) {
	random, user := rand.New(rand.NewPCG(1, 2)), tiger("PLA", 0).user(w)
	held := make([]*sim.TagA, len(w.chips))
	for n := range count + len(held) {
		slot, delay := n%len(held), time.Second+time.Duration(random.Int64N(int64(time.Second)))
		antenna, old, at := w.chips[slot].Antenna, held[slot], w.clock.Now().Add(delay)
		tag := sim.NewNTAG(sim.NTAG{Model: sim.NTAG213, UID: []byte{nxp, byte(random.Int()), 0, 0, 0, byte(n >> 8), byte(n)}, User: user})
		if old != nil && full {
			antenna.Place(old, w.between(0, delay))
		}
		antenna.Place(tag, w.between(delay, time.Hour))
		want := whole(tag).Filament.UID
		w.until(time.Minute, "new tag", func() bool {
			return slices.ContainsFunc(w.last[slot].Tags, func(t reader.Tag) bool { return t.UID == want && t.Reading != nil })
		})
		if n >= len(held) {
			delays = append(delays, w.last[slot].At.Sub(at))
		}
		if held[slot] = tag; full {
			antenna.Remove(old)
		} else {
			antenna.Remove(tag)
		}
	}
	slices.Sort(delays)
	return delays
}

// BenchmarkPasses turns a nearly empty spool in one of four slots, while tags
// rest at the other three.
func BenchmarkPasses(b *testing.B) {
	for _, feed := range []float64{150, 225, 300} {
		b.Run(strconv.Itoa(int(feed))+" mm per s", func(b *testing.B) {
			for b.Loop() {
				const turns = 500
				b.ReportMetric(100*float64(passesCaught(restingAround(b), tiger("PLA", 0).tag(b), feed, turns))/turns, "%-caught")
			}
		})
	}
}

// BenchmarkIdleRound is the host's work for one round of 8 slots, the emulator's included.
func BenchmarkIdleRound(b *testing.B) {
	w := newWorld(b, 8)
	for slot := range 4 {
		w.chips[slot].Antenna.Place(tiger("PLA", byte(slot)).tag(b), nil)
	}
	w.rounds(10)
	start := w.clock.Elapsed()
	b.ReportAllocs()
	for b.Loop() {
		w.rounds(1)
	}
	b.ReportMetric(millis(w.clock.Elapsed()-start)/float64(b.N), "modelled-ms")
}
