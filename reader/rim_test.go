package reader_test

import (
	"testing"
	"time"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// commandCounter counts the commands that tags are sent, by their first byte.
type commandCounter struct {
	reader.Device
	sent map[byte]int
}

func (c commandCounter) Exchange(command []byte, want int) ([]byte, error) {
	c.sent[command[0]]++
	return c.Device.Exchange(command, want)
}

func TestWeakLookDoesNotMakeAGenuineTagAClone(t *testing.T) {
	const read, fastRead = 0x30, 0x3A
	// The tag grows strong at each moment of a look in turn.
	for weakFor := 20 * time.Millisecond; weakFor < 300*time.Millisecond; weakFor += 10 * time.Millisecond {
		w, sent := newWorld(t, 1), map[byte]int{}
		w.stations[0].Device = commandCounter{w.stations[0].Device, sent}
		w.rounds(2)
		w.antennas[0].PlaceAtRim(kinds["OpenSpool"].tag(t), nil, w.between(0, weakFor))
		w.await(time.Second, 0, "PETG")
		w.run(11 * time.Second)
		clear(sent)
		if w.run(11 * time.Second); sent[read] > 0 || sent[fastRead] == 0 {
			t.Errorf("weak for %s: it is later checked with %d READ and %d FAST_READ", weakFor, sent[read], sent[fastRead])
		}
	}
}

func TestTagThatRestsAtTheRimCostsOneResetAndLittleTime(t *testing.T) {
	for _, p := range []plan{overlapped, overlapped5180} {
		w := p.world(t, 4)
		pulses := w.wireReset(0, 1, 2, 3)
		w.run(time.Second)
		before := w.pace(1)
		// It is out of range altogether now and then.
		comesAndGoes := sim.Spool(func(at time.Time) float64 { return float64(at.UnixMilli()) / 20_000 }).Through(sim.Window{Width: 0.98})
		tag := tiger("PLA", 0).tag(t)
		w.antennas[0].PlaceAtRim(tag, comesAndGoes, always)
		w.run(70 * time.Second)
		w.await(10*time.Second, 0, "fault: "+reader.FaultUnreadable)
		if after := w.pace(1); *pulses != 1 || after < before*2/3 {
			t.Errorf("%+v: %d resets, and its neighbour's looks fell from %d to %d", p, *pulses, before, after)
		}
		w.antennas[0].Place(tag, nil)
		w.await(time.Second, 0, "PLA")
	}
}

func TestSlowSpoolThatCrossesTheRimIsNoFault(t *testing.T) {
	w := overlapped.world(t, 4)
	w.stations[0].SetMoving(true)
	w.watch = func(s reader.Sighting) {
		if s.Fault != nil {
			t.Fatal(s.Fault)
		}
	}
	w.antennas[0].PlaceAtRim(tiger("PLA", 0).tag(t), nil, w.between(0, 10*time.Second))
	w.await(11*time.Second, 0, "PLA")
}

func TestVicinityTagAtTheRimLeavesTheOthersTheirPace(t *testing.T) {
	w := plan{pn5180: true}.world(t, 4)
	before := w.pace(3)
	tag := sim.NewSLIX2([]byte{0xE0, 4, 1, 8, 1, 2, 3, 4}, make([]byte, 316))
	w.antennas[0].PlaceAtRim(tag, nil, always)
	if after := w.pace(3); after < before*9/10 {
		t.Errorf("another slot's looks fell from %d to %d", before, after)
	}
	w.antennas[0].Place(tag, nil)
	w.await(time.Second, 0, "blank")
}
