package slots

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/util/testfiles"
	"spoolagent/reader"
)

func TestTwoTagsGiveOneSteadyAnswer(t *testing.T) {
	r := running(t)
	blank, a, b := unreadable("0", formats.Blank), plain("A", "PLA"), plain("B", "ABS")
	r.hold(0, blank)
	r.hold(0, blank, b, a)
	r.want("A")
	load := r.slot(0).Load
	for range 20 {
		r.hold(0, b, blank)
		r.hold(0, a, b)
	}
	if r.slot(0).Load != load {
		t.Fatal("the answer flapped")
	}
	r.hold(0, b)
	r.wait(3 * time.Second)
	r.want("B")
}

func TestSwapIsFollowedAtOnce(t *testing.T) {
	r := running(t)
	for _, next := range []reader.Tag{plain("A", "PLA"), plain("B", "ABS"), plain("A", "PLA"), plain("B", "ABS")} {
		r.hold(0, next)
		r.want(next.UID)
		r.wait(time.Second)
	}
}

func TestSecondTagOnAFeedingSpoolIsLearnt(t *testing.T) {
	r := running(t)
	r.pass(0, plain("A", "PLA"))
	load := r.slot(0).Load
	r.SetFeeding(0)
	r.pass(0, plain("B", "ABS"))
	r.pass(0, plain("A", "PLA"))
	for range 3 {
		r.pass(0, plain("B", "ABS"))
		if s := r.slot(0); s.Load != load {
			t.Fatalf("%+v", s)
		}
		r.pass(0, plain("A", "PLA"))
	}
}

func TestTagHeardByBothReadersStays(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	r.hold(1, plain("A", "PLA"))
	r.wait(time.Minute)
	r.want("A", "unknown")
}

func TestRealMoveIsFollowed(t *testing.T) {
	near, far := twins("A", "A2")
	for name, c := range map[string]struct {
		move func(*rig)
		want []string
	}{
		"next door, by its feeding": {func(r *rig) {
			r.pass(1, near)
			r.SetFeeding(1)
			r.pass(1, near)
		}, []string{"unknown", "A"}},
		"passing far off": {func(r *rig) { r.pass(3, far) }, []string{"unknown", "B", "unknown", "A2"}},
		"flipped, by the sensor": {func(r *rig) {
			r.SetSensor(1, false)
			r.pass(1, far)
			r.SetSensor(1, true)
		}, []string{"unknown", "A2"}},
		"flipped, by its feeding": {func(r *rig) {
			r.SetFeeding(1)
			r.pass(1, far)
			r.wait(slowTurn)
			r.pass(1, far)
		}, []string{"unknown", "A2"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := running(t)
			r.pass(0, near)
			r.pass(1, plain("B", "PLA"))
			r.SetLink(0, r.slot(0).Load, linkTo(7))
			c.move(r)
			r.want(c.want...)
			if id := r.slot(len(c.want) - 1).SpoolID; id != 7 {
				t.Errorf("spool ID %d did not move along", id)
			}
		})
	}
}

func TestTwoSpoolsChangePlaces(t *testing.T) {
	r := running(t)
	a, b := plain("A", "PLA"), plain("B", "ABS")
	r.hold(0, a)
	r.hold(1, b)
	r.wait(time.Second)
	r.field[0], r.field[1] = r.field[1], r.field[0]
	r.wait(3 * time.Second)
	r.want("B", "A")
}

func TestMistakenMoveIsUndone(t *testing.T) {
	r := running(t)
	near, far := twins("A", "A2")
	r.pass(0, near)
	r.pass(1, plain("B", "PLA"))
	r.SetFeeding(1)
	r.pass(1, far) // It rests at the edge of the range, and flickers.
	r.pass(1, far)
	r.pass(1, plain("B", "PLA"))
	r.pass(1, far)
	r.pass(1, far)
	r.want("A", "B")
}

func TestTwoRollsOfOneProductAreTwoSpools(t *testing.T) {
	r := newRig(t, Options{})
	r.field[0], r.field[1] = []reader.Tag{plain("A", "PLA")}, []reader.Tag{plain("A2", "PLA")}
	r.wait(look)
	r.want("A", "A2")
	r.pass(2, plain("B", "ABS"))
	r.pass(2, plain("A3", "PLA"))
	r.want("A", "A2", "A3")
}

func TestFarFlangeOfASpoolTurnedByHand(t *testing.T) {
	r := running(t)
	r.pass(1, plain("B", "ABS"))
	r.hold(0, plain("A", "PLA"))
	r.hold(1, plain("A2", "PLA"))
	r.wait(time.Minute)
	r.want("A", "B")
}

func TestOneSpoolmanSpoolIsInOneSlot(t *testing.T) {
	for inRange, want := range map[bool][]string{true: {"A", "unknown"}, false: {"unknown", "A2"}} {
		r := running(t)
		if r.pass(0, plain("A", "PLA")); inRange {
			r.hold(0, plain("A", "PLA"))
		}
		r.hold(1, plain("A2", "PLA"))
		r.SetLink(1, r.slot(1).Load, linkTo(7, "A", "A2"))
		r.SetLink(0, r.slot(0).Load, linkTo(7, "A", "A2"))
		r.wait(time.Minute)
		r.want(want...)
	}
}

// Each spool's near tag passes its own reader, which the next reader may hear
// too, and its far tag passes the next reader. A job feeds the slots in random
// order and stops anywhere, so strays also come to rest in range.
func TestTurningSpoolsWithOverlappingFields(t *testing.T) {
	for seed := range uint64(testfiles.Size(40, 4)) {
		random := rand.New(rand.NewPCG(seed, 1))
		r := running(t)
		var near, far [4]reader.Tag
		var angle, offset [4]float64
		for n, material := range []string{"PLA", "ABS", "PETG", "TPU"} {
			near[n], far[n] = plain(material, material), plain(material+"2", material)
			if random.IntN(2) == 0 {
				near[n], far[n] = twins(material, material+"2")
			}
			r.pass(n, near[n])
			angle[n], offset[n] = 0.2+0.2*random.Float64(), 0.5*random.Float64()
		}
		within := func(turns, window float64) bool { return turns-math.Floor(turns) < window }
		for range 30 {
			feeding := random.IntN(4)
			r.SetFeeding(feeding)
			for range random.IntN(200) {
				angle[feeding] += 0.01
				for n := range r.field {
					r.field[n] = nil
					if within(angle[n], 0.1) {
						r.field[n] = append(r.field[n], near[n])
					}
					if n > 0 && within(angle[n-1]+offset[n-1], 0.1) {
						r.field[n] = append(r.field[n], far[n-1])
					}
					if n < 3 && within(angle[n+1]-0.03, 0.04) {
						r.field[n] = append(r.field[n], near[n+1])
					}
				}
				r.wait(look)
				r.want("PLA", "ABS", "PETG", "TPU")
			}
			r.SetFeeding(-1)
			r.wait(time.Duration(random.IntN(6)) * time.Second)
			r.want("PLA", "ABS", "PETG", "TPU")
		}
	}
}
