package reader_test

import (
	"slices"
	"testing"
	"time"

	"spoolagent/reader"
	"spoolagent/reader/sim"
	"spoolagent/slots"
)

func blank(serial byte) *sim.TagA {
	return sim.NewNTAG(sim.NTAG{Model: sim.NTAG213, UID: uid(nxp, serial)})
}

func TestEveryTagInAFieldIsReportedInOneOrder(t *testing.T) {
	for _, size := range []int{1, 8} {
		w := newWorld(t, size)
		for serial, material := range []string{"PLA", "ABS", "ASA", "TPU"} {
			w.chips[0].Antenna.Place(tiger(material, byte(serial)).tag(t), nil)
		}
		w.chips[0].Antenna.Place(sim.NewClassic([]byte{9, 9, 9, 9}, nil), nil)
		const want = "PLA ABS ASA TPU locked"
		w.await(10*time.Second, 0, want)
		for range 10 {
			w.rounds(1)
			w.await(0, 0, want)
		}
	}
}

// The higher UID wins the anticollision, so each order is tried.
func TestNewcomerNeverHidesTheTagThatRests(t *testing.T) {
	for wait := range 4 {
		for newcomer, want := range map[byte]string{1: "ABS PLA", 9: "PLA ABS"} {
			w := newWorld(t, 8)
			w.chips[0].Antenna.Place(tiger("PLA", 5).tag(t), nil)
			w.rounds(2 + wait)
			w.chips[0].Antenna.Place(tiger("ABS", newcomer).tag(t), nil)
			for looks := 0; w.shows(0) != want; looks++ {
				if w.shows(0) != "PLA" || looks == 4 {
					t.Fatalf("%q after %d looks", w.shows(0), looks)
				}
				w.rounds(1)
			}
		}
	}
}

// judged feeds a world's sightings to the slots, as the agent does.
type judged struct {
	*world
	store *slots.Store
}

func newJudged(t *testing.T) judged {
	j := judged{newWorld(t, 4), slots.Open(slots.Options{Tools: []int{0, 1, 2, 3}})}
	t.Cleanup(func() { _ = j.store.Close() })
	j.watch = j.store.Observe
	j.run(time.Second)
	return j
}

func (j judged) materials() (materials []string) {
	snapshot, _ := j.store.Snapshot()
	for _, s := range snapshot.Slots {
		materials = append(materials, s.Material)
	}
	return materials
}

// steady runs for a while, and fails if the slots are ever other than want.
func (j judged) steady(d time.Duration, want ...string) {
	j.Helper()
	j.watch = func(s reader.Sighting) {
		if j.store.Observe(s); !slices.Equal(j.materials(), want) {
			j.Fatalf("at %s the slots hold %q, want %q", j.clock.Elapsed(), j.materials(), want)
		}
	}
	j.run(d)
	j.watch = j.store.Observe
}

// load shows a tag to a reader, as a hand does when it puts a spool in.
func (j judged) load(slot int, tag *sim.TagA) {
	j.chips[slot].Antenna.Place(tag, j.between(0, time.Second))
	j.run(4 * time.Second)
}

func TestReadableTagLoadsTheSlotWhicheverAnswersFirst(t *testing.T) {
	for _, serial := range []byte{1, 9} {
		j := newJudged(t)
		j.watch = func(s reader.Sighting) {
			j.store.Observe(s)
			if snapshot, _ := j.store.Snapshot(); snapshot.Slots[0].UID != "" && snapshot.Slots[0].Material == "" {
				t.Fatal("the blank tag loaded the slot")
			}
		}
		j.chips[0].Antenna.Place(blank(serial), nil)
		j.chips[0].Antenna.Place(tiger("PLA", 5).tag(t), nil)
		j.run(time.Second)
		j.steady(5*time.Second, "PLA", "", "", "")
	}
}

func TestTwoSpoolTagsOnOneReaderGiveOneSteadyAnswer(t *testing.T) {
	j := newJudged(t)
	j.chips[0].Antenna.Place(tiger("PLA", 1).tag(t), nil)
	j.chips[0].Antenna.Place(tiger("ABS", 2).tag(t), nil)
	j.run(time.Second)
	if first := j.materials(); first[0] == "" {
		t.Error("neither tag loaded the slot")
	} else {
		j.steady(15*time.Second, first...)
	}
}

// Slot 1's spool has a tag on each flange. As it turns, slot 2's reader hears
// the far one, and slot 0's sometimes the near one.
func TestTurningSpoolMovesNoNeighbourAndARealMoveIsFollowed(t *testing.T) {
	j := newJudged(t)
	near, far := tiger("PETG", 1), tiger("PETG", 2)
	near.roll, far.roll = 1, 1
	nearTag, farTag := near.tag(t), far.tag(t)
	j.load(0, tiger("PLA", 3).tag(t))
	j.load(1, nearTag)
	j.load(2, tiger("ABS", 4).tag(t))

	j.store.SetFeeding(1)
	turning := sim.SteadySpool(j.clock.Now(), 60, emptyRadius)
	j.chips[1].Antenna.Place(nearTag, turning.Through(sim.Window{From: 0.1, Width: 0.1, Missed: 0.2, Seed: 1}))
	j.chips[0].Antenna.Place(nearTag, turning.Through(sim.Window{From: 0.12, Width: 0.06, Missed: 0.5, Seed: 2}))
	j.chips[2].Antenna.Place(farTag, turning.Through(sim.Window{From: 0.6, Width: 0.1}))
	j.steady(time.Minute, "PLA", "PETG", "ABS", "")

	// The job ends with the far tag at rest before slot 2's reader.
	j.store.SetFeeding(-1)
	j.chips[0].Antenna.Remove(nearTag)
	j.chips[1].Antenna.Remove(nearTag)
	j.chips[2].Antenna.Place(farTag, nil)
	j.steady(10*time.Second, "PLA", "PETG", "ABS", "")

	// Within 5 s, slots 2 and 3 would both have heard one turn by hand, and that is a doubt.
	j.chips[2].Antenna.Remove(farTag)
	j.run(6 * time.Second)
	j.chips[3].Antenna.Place(nearTag, nil)
	j.run(3 * time.Second)
	j.steady(3*time.Second, "PLA", "", "ABS", "PETG")
}
