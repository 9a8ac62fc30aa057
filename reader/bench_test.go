package reader_test

import (
	"maps"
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

// BenchmarkIdleSecond is the host's work for one second of 8 slots, the emulator's included.
func BenchmarkIdleSecond(b *testing.B) {
	for name, p := range map[string]plan{"PN532": overlapped, "PN5180": overlapped5180} {
		b.Run(name, func(b *testing.B) {
			w := p.world(b, 8)
			for slot := range 4 {
				w.antennas[slot].Place(tiger("PLA", byte(slot)).tag(b), nil)
			}
			w.run(time.Second)
			b.ReportAllocs()
			for b.Loop() {
				w.run(time.Second)
			}
		})
	}
}
