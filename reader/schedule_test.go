package reader_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// watchFields fails the test if fields that are closer than apart are ever on
// together. It returns the most that have been on.
func (w *world) watchFields(apart int) (most *int) {
	most = new(int)
	for slot, antenna := range w.antennas {
		antenna.BeforeField = func() {
			*most = max(*most, w.spi.FieldsOn()+1)
			for other, a := range w.antennas {
				if a.FieldOn() && max(slot-other, other-slot) < apart {
					w.Fatalf("the fields of slots %d and %d are on together", slot, other)
				}
			}
		}
	}
	return most
}

// longestGaps runs for a while, and returns the longest time that each slot went without a look.
func (w *world) longestGaps(d time.Duration) []time.Duration {
	gaps, last := make([]time.Duration, len(w.stations)), slices.Repeat([]time.Time{w.clock.Now()}, len(w.stations))
	note := func(slot int) {
		gaps[slot], last[slot] = max(gaps[slot], w.clock.Now().Sub(last[slot])), w.clock.Now()
	}
	w.watch = func(s reader.Sighting) { note(s.Slot) }
	w.run(d)
	for slot := range gaps {
		note(slot)
	}
	w.watch = nil
	return gaps
}

// pace is how many looks a slot gets in the next five seconds.
func (w *world) pace(slot int) int {
	before := w.looks[slot]
	w.run(5 * time.Second)
	return w.looks[slot] - before
}

func TestNoSlotStarvesAndNeighboursNeverOverlap(t *testing.T) {
	for _, p := range []plan{overlapped, overlapped5180, {fields: 1}} {
		for _, moving := range [][]int{nil, {3}, {2, 3, 4}, {0, 1, 2, 3, 4, 5, 6}} {
			w := p.world(t, 8)
			most := w.watchFields(reader.DefaultApart)
			for slot, antenna := range w.antennas {
				antenna.Place(tiger("PLA", byte(slot)).tag(t), nil)
				w.stations[slot].SetMoving(slices.Contains(moving, slot))
			}
			w.run(2 * time.Second)
			if gap := slices.Max(w.longestGaps(4 * time.Second)); gap > time.Second {
				t.Errorf("%+v with %v moving: a slot waited %s", p, moving, gap)
			}
			if *most > p.fields || (*most > 1) != (p.fields > 1) || w.spi.Clashes() > 0 {
				t.Errorf("%+v with %v moving: up to %d fields were on, with %d clashes on the wires", p, moving, *most, w.spi.Clashes())
			}
		}
	}
}

func TestReaderOfNoPlaceOverlapsWithNone(t *testing.T) {
	w := overlapped.world(t, 8)
	w.stations[7].Unplaced = true
	w.watch = func(s reader.Sighting) {
		if s.Slot == 7 && w.spi.FieldsOn() > 0 || s.Slot != 7 && w.antennas[7].FieldOn() {
			t.Fatalf("its field overlaps at a look of slot %d", s.Slot)
		}
	}
	if w.run(time.Second); w.pace(7) < 30 {
		t.Error("it is hardly looked at")
	}
}

func TestASlotIsWatchedOnlyWhileSomethingHappensThere(t *testing.T) {
	for name, happen := range map[string]func(*world){
		"its sensor changes": func(w *world) { w.stations[5].Watch() },
		"a tag is heard and not read": func(w *world) {
			w.antennas[5].PlaceAtRim(tiger("PLA", 0).tag(t), w.between(0, 400*time.Millisecond), always)
		},
	} {
		w := overlapped.world(t, 24)
		w.run(time.Second)
		resting := w.pace(5)
		happen(w)
		w.run(time.Second)
		watched := w.pace(5)
		w.clock.Sleep(30 * time.Second)
		if after := w.pace(5); watched < 4*resting || watched > 101 || after > resting+1 {
			t.Errorf("%s: %d looks before, %d then, and %d afterwards", name, resting, watched, after)
		}
	}
}

func always(time.Time) bool { return true }

func TestWeakSupplyBringsTheBusDownToOneField(t *testing.T) {
	w := overlapped.world(t, 8)
	for slot, port := range w.ports {
		w.antennas[slot].Place(tiger("PLA", byte(slot)).tag(t), nil)
		port.Conn = meddler{port.Conn, func() {
			w.chips[slot].SetQuirks(sim.Quirks{WeakSupply: w.spi.FieldsOn() > 0 && !w.antennas[slot].FieldOn()})
		}}
	}
	w.watch = func(s reader.Sighting) {
		if s.Fault != nil {
			t.Fatalf("slot %d: %v", s.Slot, s.Fault)
		}
	}
	w.run(2 * time.Second)
	overlaps := w.spi.Overlaps()
	if w.run(5 * time.Second); w.spi.Overlaps() > overlaps || !slices.Equal(w.all(), slices.Repeat([]string{"PLA"}, 8)) {
		t.Errorf("fields overlapped %d times more, and the slots show %q", w.spi.Overlaps()-overlaps, w.all())
	}
}

func TestStopLetsEveryLookEnd(t *testing.T) {
	for stopAt := 200; stopAt < 500; stopAt += 17 {
		w := overlapped.world(t, 8)
		ctx, cancel := context.WithCancel(t.Context())
		transfers := 0
		for slot, port := range w.ports {
			w.antennas[slot].Place(tiger("PLA", byte(slot)).tag(t), nil)
			port.Conn = meddler{port.Conn, func() {
				if transfers++; transfers == stopAt {
					cancel()
				}
			}}
		}
		w.bus.Run(ctx)
		if cancel(); w.spi.FieldsOn() > 0 {
			t.Fatalf("a field is on after a stop at transfer %d", stopAt)
		}
	}
}

func TestADumpWaitsForTheLooksUnderWay(t *testing.T) {
	w := overlapped.world(t, 8)
	w.watchFields(reader.DefaultApart)
	w.antennas[4].Place(tiger("PLA", 0).tag(t), nil)
	w.serve()
	for range 10 {
		if image, err := w.stations[4].Dump(t.Context()); err != nil || image.Len() != 180 {
			t.Fatal(image, err)
		}
	}
}

// The clone takes 270 ms to read, in pieces of 16 bytes.
func TestNextPassOfAMovingSpoolReadsOnlyWhatIsMissing(t *testing.T) {
	kind := kinds["OpenPrintTag, bad FAST_READ"]
	_, needs := firstRead(newWorld(t, 1), kind.tag(t))
	passes := func(stopsBetween bool) (n int) {
		w, tag := overlapped.world(t, 8), kind.tag(t)
		for read := false; !read && n < 9; n++ {
			w.stations[0].SetMoving(!stopsBetween)
			w.stations[0].SetMoving(true)
			w.watch = func(s reader.Sighting) { read = read || summary(s) == "PETG" }
			w.antennas[0].Place(tag, w.between(time.Second, time.Second+needs*3/4))
			w.run(2 * time.Second)
		}
		return n
	}
	// A spool that has stood still may have been rewritten, so its first part is read again.
	if turning, stopped := passes(false), passes(true); turning != 2 || stopped != 3 {
		t.Errorf("it took %d passes, or %d with stops between", turning, stopped)
	}
}

func TestEmptyLookIsOneCommandAndLeavesTheFieldOff(t *testing.T) {
	for keepsOn, want := range map[bool]int{false: 1, true: 2} {
		w := newWorld(t, 1)
		w.chips[0].SetQuirks(sim.Quirks{KeepsFieldOn: keepsOn})
		w.rounds(2)
		before := w.chips[0].Commands()
		if w.rounds(10); w.chips[0].Commands()-before != 10*want || w.spi.FieldsOn() > 0 {
			t.Errorf("keeps its field on %t: %d commands in ten looks, and %d fields on", keepsOn, w.chips[0].Commands()-before, w.spi.FieldsOn())
		}
	}
}
