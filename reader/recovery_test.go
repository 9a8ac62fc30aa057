package reader_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"

	"spoolagent/internal/util/testfiles"
	"spoolagent/reader"
	"spoolagent/reader/sim"
	"spoolagent/reader/sim/pn5180sim"
)

func TestEachFaultIsNamedAndHeals(t *testing.T) {
	for name, c := range map[string]struct {
		quirks       sim.Quirks
		worked       bool
		kind, advice string
	}{
		"no chip":           {sim.Quirks{Unplugged: true}, false, reader.FaultAbsent, "switches select SPI"},
		"no chip, MISO low": {sim.Quirks{Unplugged: true, IdleLow: true}, false, reader.FaultAbsent, "3.3 V"},
		"falls silent":      {sim.Quirks{Unplugged: true}, true, reader.FaultMute, "stopped answering"},
		"weak supply":       {sim.Quirks{WeakSupply: true}, true, reader.FaultBrownout, "100 µF"},
		"weak, MISO AA":     {sim.Quirks{WeakSupply: true, SleepsAsAA: true}, false, reader.FaultBrownout, "100 µF"},
		"over-current":      {sim.Quirks{OverCurrent: true}, true, reader.FaultWedged, "metal"},
		"overheated":        {sim.Quirks{Overheated: true}, false, reader.FaultAntenna, "too hot"},
		"garbles":           {sim.Quirks{NoisyMISO: true}, true, reader.FaultGarbled, "shorten its wires"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 2)
			w.chips[0].Antenna.Place(tiger("PLA", 0).tag(t), nil)
			if c.worked {
				w.await(time.Second, 0, "PLA")
			}
			w.chips[0].SetQuirks(c.quirks)
			w.watch = func(s reader.Sighting) {
				if (s.Slot == 0) == (summary(s) == "") {
					t.Fatalf("slot %d shows %q", s.Slot, summary(s))
				}
			}
			w.await(3*time.Second, 0, "fault: "+c.kind)
			if advice := w.last[0].Fault.Advice; !strings.Contains(advice, c.advice) {
				t.Errorf("the advice is %q", advice)
			}
			w.chips[0].SetQuirks(sim.Quirks{})
			w.await(6*time.Second, 0, "PLA")
		})
	}
}

func TestPassingMishapsAreNeverReported(t *testing.T) {
	for mishap := range sim.Mishaps {
		w := newWorld(t, 2)
		pulses := w.wireReset(0)
		w.rounds(2)
		w.watch = func(s reader.Sighting) {
			if s.Fault != nil {
				t.Fatalf("mishap %d: %v", mishap, s.Fault)
			}
		}
		w.chips[0].Inject(mishap, 1)
		w.chips[0].Antenna.Place(tiger("PLA", 0).tag(t), nil)
		w.await(5*time.Second, 0, "PLA")
		if needed := mishap == sim.LockUp || mishap == sim.GoDeaf; needed != (*pulses == 1) {
			t.Errorf("mishap %d took %d resets", mishap, *pulses)
		}
	}
}

func TestWithNoResetLineALockUpIsNamed(t *testing.T) {
	for mishap, kind := range map[sim.Mishap]string{sim.LockUp: reader.FaultMute, sim.GoDeaf: reader.FaultUnreadable} {
		w := newWorld(t, 1)
		w.rounds(1)
		w.chips[0].Inject(mishap, 1)
		w.chips[0].Antenna.Place(tiger("PLA", 0).tag(t), nil)
		w.await(5*time.Second, 0, "fault: "+kind)
	}
}

func TestOtherSlotsKeepTheirPace(t *testing.T) {
	pace := func(q sim.Quirks) int {
		w := newWorld(t, 4)
		w.wireReset(0, 1, 2, 3)
		w.chips[0].SetQuirks(q)
		w.run(20 * time.Second)
		return w.looks[1]
	}
	healthy := pace(sim.Quirks{})
	for _, q := range []sim.Quirks{{Unplugged: true}, {OverCurrent: true}, {WeakSupply: true}, {NoisyMISO: true}} {
		if got := pace(q); got < healthy {
			t.Errorf("%d looks beside a reader with %+v, and %d beside a good one", got, q, healthy)
		}
	}
}

func TestResetsThatDoNotHelpGrowRare(t *testing.T) {
	w := newWorld(t, 1)
	pulses := w.wireReset(0)
	w.chips[0].SetQuirks(sim.Quirks{Unplugged: true})
	for w.clock.Elapsed() < time.Hour {
		w.rounds(4)
		w.clock.Sleep(15 * time.Second)
	}
	if *pulses < 5 || *pulses > 10 {
		t.Errorf("%d resets in an hour", *pulses)
	}
}

func TestNoiseLowersOneReadersSpeed(t *testing.T) {
	for _, worked := range []bool{true, false} {
		w := newWorld(t, 2)
		var told physic.Frequency
		w.ports[0].Slowed = func(f physic.Frequency) { told = f }
		if worked {
			w.rounds(2)
		}
		w.chips[0].SetQuirks(sim.Quirks{FastestClock: 300 * physic.KiloHertz})
		w.chips[0].Antenna.Place(tiger("PLA", 0).tag(t), nil)
		w.await(5*time.Second, 0, "PLA")
		w.run(time.Second)
		if slow := w.ports[0].CurrentSpeed(); slow > 300*physic.KiloHertz || slow != told || w.ports[1].CurrentSpeed() != physic.MegaHertz {
			t.Errorf("the speeds are %s and %s, and the user was told %s", slow, w.ports[1].CurrentSpeed(), told)
		}
		w.chips[0].SetQuirks(sim.Quirks{})
		for range 3 {
			w.clock.Sleep(11 * time.Minute)
			w.rounds(1)
		}
		if got := w.ports[0].CurrentSpeed(); got != physic.MegaHertz {
			t.Errorf("the speed stays at %s on a quiet link", got)
		}
	}
}

// Faults strike at any moment of a visit, and a spool is changed now and then.
func TestSeededBusFaults(t *testing.T) {
	t.Run("in turn", func(t *testing.T) { seededFaults(t, plan{}) })
	t.Run("overlapped", func(t *testing.T) { seededFaults(t, overlapped) })
	t.Run("overlapped PN5180s", func(t *testing.T) { seededFaults(t, overlapped5180) })
}

// inject makes some mishap befall a slot's chip.
func (w *world) inject(slot int, random *rand.Rand) {
	if !w.plan.pn5180 {
		w.chips[slot].Inject(sim.Mishap(random.IntN(int(sim.Mishaps))), random.Uint64())
		return
	}
	switch chip, bit := w.pn5180s[slot], random.Int(); random.IntN(10) {
	case 0:
		chip.Restart()
	case 1:
		chip.SetTrouble([]pn5180sim.Trouble{pn5180sim.Hung, pn5180sim.Wedged}[bit%2])
	default:
		chip.SetNoise(func(wire []byte) {
			if bit >= 0 {
				wire[bit/8%len(wire)] ^= 1 << (bit % 8)
			}
			bit = -1
		})
	}
}

func seededFaults(t *testing.T, p plan) {
	faults := 400
	if testfiles.Full() {
		faults = 10000
	}
	w, random := p.world(t, 8), rand.New(rand.NewPCG(7, 1))
	w.wireReset(0, 1, 2, 3)
	w.wireReset(4, 5, 6, 7)
	materials, formats := []string{"PLA", "PETG", "ABS", "ASA", "TPU"}, []string{"tigertag", "elegoo", "openspool"}
	held, want, truth := make([]*sim.TagA, 8), make([]string, 8), map[string]string{}
	load := func(slot int) {
		s := spool{format: formats[random.IntN(3)], material: materials[random.IntN(5)], model: sim.NTAG215}
		tag := sim.NewNTAG(sim.NTAG{
			Model: s.model, User: s.user(t), FastRead: sim.FastRead(random.IntN(2)),
			UID: []byte{[]byte{nxp, clone}[random.IntN(2)], 1, 2, 3, 4, byte(len(truth) >> 8), byte(len(truth))},
		})
		w.antennas[slot].Remove(held[slot])
		w.antennas[slot].Place(tag, nil)
		held[slot], want[slot], truth[whole(tag).Filament.UID] = tag, s.material, describe(whole(tag))
	}
	for slot := range held {
		load(slot)
	}
	w.run(time.Second)
	w.watch = func(s reader.Sighting) {
		for _, tag := range s.Tags {
			if tag.Reading != nil && describe(*tag.Reading) != truth[tag.UID] {
				t.Fatalf("slot %d read %s as\n%s, not\n%s", s.Slot, tag.UID, describe(*tag.Reading), truth[tag.UID])
			}
		}
	}
	injected := 0
	for slot, port := range w.ports {
		port.Conn = meddler{port.Conn, func() {
			if injected < faults && random.IntN(100) == 0 {
				injected++
				w.inject(slot, random)
			}
		}}
	}
	for injected < faults {
		if w.run(200 * time.Millisecond); random.IntN(4) == 0 {
			load(random.IntN(8))
			w.stations[random.IntN(8)].SetMoving(random.IntN(4) == 0)
		}
	}
	for slot := range held {
		load(slot)
	}
	w.run(time.Second)
	w.until(time.Minute, "recovery", func() bool { return slices.Equal(w.all(), want) })
	if w.settle(); w.spi.Clashes() > 0 || w.spi.FieldsOn() > 0 {
		t.Errorf("%d transfers had two chips selected, and %d fields are on", w.spi.Clashes(), w.spi.FieldsOn())
	}
	t.Logf("%d faults and %d spools in %s of modelled time", injected, len(truth), w.clock.Elapsed().Round(time.Second))
}
