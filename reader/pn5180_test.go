package reader_test

import (
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"spoolagent/reader"
	"spoolagent/reader/sim/pn5180sim"
)

// The emulator wedges if it is configured during an exchange, and hides a tag that has had no guard time.
func TestPN5180ReadsBothProtocolsWithinTheDataSheet(t *testing.T) {
	w := overlapped5180.world(t, 4)
	pulses := w.wireReset(0, 1, 2, 3)
	w.run(time.Second)
	w.antennas[0].Place(tiger("PLA", 0).tag(t), nil)
	w.await(150*time.Millisecond, 0, "PLA")
	w.run(time.Second)
	for slot, chip := range w.pn5180s {
		if n, first := chip.Breaches(); n > 0 || *pulses > 0 {
			t.Errorf("slot %d: %d resets and %d breaches, the first being that %s", slot, *pulses, n, first)
		}
	}
}

func TestPhoneAtAPN5180IsNeitherAFaultNorAnEmptyField(t *testing.T) {
	w := overlapped5180.world(t, 4)
	pulses := w.wireReset(0, 1, 2, 3)
	w.antennas[1].Place(tiger("PLA", 0).tag(t), nil)
	w.run(time.Second)
	before, phone := w.pace(2), true
	w.pn5180s[1].SetOtherField(func() bool { return phone })
	w.run(100 * time.Millisecond)
	w.watch = func(s reader.Sighting) {
		if s.Slot == 1 || s.Fault != nil {
			t.Fatalf("slot %d shows %q", s.Slot, summary(s))
		}
	}
	if during := w.pace(2); during < before*4/5 {
		t.Errorf("its neighbour's looks fell from %d to %d", before, during)
	}
	// One that is left lying there is reported in the end.
	w.watch = nil
	w.await(30*time.Second, 1, "fault: "+reader.FaultOtherField)
	phone = false
	if w.await(200*time.Millisecond, 1, "PLA"); *pulses > 0 {
		t.Errorf("%d resets", *pulses)
	}
}

// A reader on another bus keeps the same beat, so its field may be on at every look.
func TestPN5180KeepsLookingBesideAnotherBus(t *testing.T) {
	for phase := time.Duration(0); phase < reader.DefaultInterval; phase += 5 * time.Millisecond {
		w := overlapped5180.world(t, 1)
		pulses := w.wireReset(0)
		w.pn5180s[0].SetOtherField(func() bool { return (w.clock.Elapsed()+phase)%reader.DefaultInterval < 30*time.Millisecond })
		if looks := w.pace(0); looks < 90 || *pulses > 0 || w.shows(0) != "" {
			t.Errorf("%s out of step: %d looks and %d resets, and it shows %q", phase, looks, *pulses, w.shows(0))
		}
	}
}

func TestPN5180WithItsResetUnwiredSaysSo(t *testing.T) {
	w := overlapped5180.world(t, 1)
	w.pn5180s[0].SetTrouble(pn5180sim.FloatingReset)
	w.antennas[0].Place(tiger("PLA", 0).tag(t), nil)
	w.await(time.Second, 0, "fault: "+reader.FaultAbsent)
	if advice := w.last[0].Fault.Advice; !strings.Contains(advice, "wire RST") {
		t.Errorf("the advice is %q", advice)
	}
	_ = w.pn5180s[0].Reset().Out(gpio.High)
	w.await(time.Second, 0, "PLA")
}

func TestHungPN5180IsResetOrNamed(t *testing.T) {
	for wired, want := range map[bool]string{true: "PLA", false: "fault: " + reader.FaultWedged} {
		w := overlapped5180.world(t, 4)
		if wired {
			w.wireReset(0, 1, 2, 3)
		}
		w.run(time.Second)
		w.pn5180s[0].SetTrouble(pn5180sim.Hung)
		w.antennas[0].Place(tiger("PLA", 0).tag(t), nil)
		w.await(2*time.Second, 0, want)
	}
}
