package reader_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"spoolagent/reader"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
)

// briskPass is how long a tag is in range when a hand spins a nearly empty spool.
const briskPass = 104 * time.Millisecond

// trial sends new OpenSpool tags, which are the slowest of the usual kinds to
// read, past the readers of one bus, each at a random slot and moment.
type trial struct {
	plan  plan
	slots int
	// resting has every slot's own tag in range, until a new one takes its place.
	resting bool
	// moving tells the bus which slot turns, and elsewhere tells it of another slot.
	moving, elsewhere bool
}

// run returns the delays from range to reading, in order, of the tags that were
// read within their one pass. The same slots and moments are used every time.
func (c trial) run(t testing.TB, pass time.Duration, count int) (delays []time.Duration) {
	w, random, user := c.plan.world(t, c.slots), rand.New(rand.NewPCG(1, 2)), kinds["OpenSpool"].user(t)
	own := make([]*sim.TagA, c.slots)
	for slot := range own {
		if own[slot] = tiger("PLA", byte(slot)).tag(t); c.resting {
			w.antennas[slot].Place(own[slot], nil)
		}
		// The baseline also ends every look with a command for the field.
		if c.plan == (plan{}) {
			w.stations[slot].Device.(*pn532.Dev).AlwaysTurnFieldOff()
		}
	}
	w.run(5 * time.Second)
	for n := range count {
		slot, lead := random.IntN(c.slots), time.Second+time.Duration(random.Int64N(int64(time.Second)))
		turned := slot
		if c.elsewhere {
			turned = (slot + 1 + random.IntN(c.slots-1)) % c.slots
		}
		tag := sim.NewNTAG(sim.NTAG{Model: sim.NTAG215, UID: []byte{nxp, 1, 2, 3, 4, byte(n >> 8), byte(n)}, User: user})
		arrives, want, antenna := w.clock.Now().Add(lead), fmt.Sprintf("%X", tag.UID()), w.antennas[slot]
		w.watch = func(s reader.Sighting) {
			if slices.ContainsFunc(s.Tags, func(t reader.Tag) bool { return t.UID == want && t.Reading != nil }) {
				delays, w.watch = append(delays, s.At.Sub(arrives)), nil
			}
		}
		w.stations[turned].SetMoving(c.moving || c.elsewhere)
		antenna.Remove(own[slot])
		antenna.Place(tag, w.between(lead, lead+pass))
		for end := arrives.Add(pass + 100*time.Millisecond); w.watch != nil && w.clock.Now().Before(end); {
			w.rounds(1)
		}
		antenna.Remove(tag)
		if w.stations[turned].SetMoving(false); c.resting {
			antenna.Place(own[slot], nil)
		}
		// A tag that was heard and not read must not draw looks to the next trial's slot.
		if w.watch != nil {
			w.clock.Sleep(time.Minute)
			w.run(time.Second)
		}
	}
	slices.Sort(delays)
	return delays
}

// firstPasses is the share of brisk passes that were decoded, in per cent.
func (c trial) firstPasses(t testing.TB, count int) float64 {
	return 100 * float64(len(c.run(t, briskPass, count))) / float64(count)
}

// p95 is the delay within which 95% of the tags that stay are decoded.
func (c trial) p95(t testing.TB, count int) time.Duration {
	delays := c.run(t, time.Minute, count)
	if len(delays) != count {
		t.Fatalf("%+v: %d of %d tags were read", c, len(delays), count)
	}
	return delays[count*95/100]
}

func TestFirstPassesAndDelays(t *testing.T) {
	// The delays leave 30 ms of their targets for the way to Klipper.
	for _, c := range []struct {
		trial
		share float64
		p95   time.Duration
	}{
		{trial{plan: overlapped, slots: 8}, 50, 170 * time.Millisecond},
		{trial{plan: overlapped, slots: 8, resting: true}, 50, 170 * time.Millisecond},
		{trial{plan: overlapped, slots: 8, resting: true, moving: true}, 90, 120 * time.Millisecond},
		{trial{plan: overlapped, slots: 32, moving: true}, 90, 120 * time.Millisecond},
		{trial{plan: plan{fields: 1}, slots: 8, moving: true}, 90, 120 * time.Millisecond},
		{trial{plan: overlapped5180, slots: 8}, 50, 170 * time.Millisecond},
	} {
		if share, p95 := c.firstPasses(t, 60), c.trial.p95(t, 21); share < c.share || p95 > c.p95 {
			t.Errorf("%+v: %.0f%% of first passes, and p95 is %s", c.trial, share, p95)
		}
	}
}

// BenchmarkSchedule sets the schedule beside looking in strict turn, on the emulator's clock.
func BenchmarkSchedule(b *testing.B) {
	plans := []plan{{}, overlapped, {fields: 1}, {pn5180: true}, overlapped5180}
	names := []string{"in turn", "overlapped", "one field", "PN5180 in turn", "PN5180 overlapped"}
	for _, c := range []trial{
		{slots: 4}, {slots: 4, resting: true}, {slots: 8}, {slots: 8, resting: true}, {slots: 8, elsewhere: true}, {slots: 32},
		{slots: 8, moving: true}, {slots: 8, moving: true, resting: true}, {slots: 32, moving: true}, {slots: 32, moving: true, resting: true},
	} {
		which := "any"
		if c.moving {
			which = "moving"
		} else if c.elsewhere {
			which = "any other"
		}
		for i, p := range plans {
			c.plan = p
			b.Run(fmt.Sprintf("%s of %d, resting %t/%s", which, c.slots, c.resting, names[i]), func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(c.firstPasses(b, 500), "%-first-pass")
					b.ReportMetric(millis(c.p95(b, 200)), "modelled-p95-ms")
				}
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}
