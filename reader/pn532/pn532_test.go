package pn532

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"periph.io/x/conn/v3/spi"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/sim"
)

var links = map[string]func(*sim.Bus, *sim.PN532) *Dev{
	"GPIO chip-select": func(bus *sim.Bus, chip *sim.PN532) *Dev { return NewSPI(bus.Wire(chip, DefaultSpeed), SPIOptions{}) },
	"kernel chip-select": func(bus *sim.Bus, chip *sim.PN532) *Dev {
		node := bus.Node(chip)
		conn, _ := node.Connect(DefaultSpeed, spi.Mode0, 8)
		return NewSPI(&reader.SPI{Conn: conn, Port: node, Speed: DefaultSpeed, Clock: bus.Clock()}, SPIOptions{})
	},
	"serial": func(bus *sim.Bus, chip *sim.PN532) *Dev { return NewSerial(chip.Serial(), bus.Clock()) },
}

// onEachLink runs a test on a new chip for each way of wiring it.
func onEachLink(t *testing.T, name string, test func(*testing.T, *Dev, *sim.PN532)) {
	for link, wire := range links {
		t.Run(name+" "+link, func(t *testing.T) {
			bus := sim.NewBus(&sim.VirtualClock{})
			chip := sim.NewPN532(bus)
			test(t, wire(bus, chip), chip)
		})
	}
}

func ntag(serial byte) *sim.TagA {
	return sim.NewNTAG(sim.NTAG{Model: sim.NTAG215, UID: []byte{4, serial, 2, 3, 4, 5, 6}, User: bytes.Repeat([]byte{serial, 0x00, 0xFF}, 100)})
}

// visit finds the one tag, reads 60 pages of it, and turns the field off.
func visit(d *Dev, tag *sim.TagA) error {
	targets, err := d.List(true)
	if err != nil || len(targets) != 1 || !bytes.Equal(targets[0].UID, tag.UID()) {
		return errors.Join(err, fmt.Errorf("found %v", targets))
	}
	if err := d.Select(targets[0]); err != nil {
		return err
	}
	if data, err := d.Exchange([]byte{0x3A, 0, 59}, 240); err != nil || !bytes.Equal(data, tag.Memory()[:240]) {
		return errors.Join(err, fmt.Errorf("read % X", data))
	}
	return d.FieldOff()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestReadsFromPowerUpOnEveryKindOfBoard(t *testing.T) {
	for _, q := range []sim.Quirks{{}, {ShortPreamble: true}, {SleepsAsAA: true}, {NeedsSelectDelay: true}, {IgnoresNACK: true}} {
		onEachLink(t, "", func(t *testing.T, d *Dev, chip *sim.PN532) {
			tag := ntag(1)
			chip.SetQuirks(q)
			chip.Antenna.Place(tag, nil)
			if firmware, err := d.Init(); err != nil || firmware != "PN532 1.6" {
				t.Fatalf("%+v: %q, %v", q, firmware, err)
			}
			for range 3 {
				if err := visit(d, tag); err != nil {
					t.Fatalf("%+v: %v", q, err)
				}
			}
		})
	}
}

func TestFrameErrorsAreMendedWithoutANewSetUp(t *testing.T) {
	for _, mishap := range []sim.Mishap{sim.LoseCommand, sim.StaleReply, sim.GarbleCommand, sim.GarbleReply, sim.OddStatus} {
		onEachLink(t, fmt.Sprint(mishap), func(t *testing.T, d *Dev, chip *sim.PN532) {
			tag := ntag(1)
			chip.Antenna.Place(tag, nil)
			_, err := d.Init()
			must(t, err)
			for seed := range uint64(20) {
				chip.Inject(mishap, seed)
				must(t, visit(d, tag))
			}
		})
	}
}

func TestInitMendsWhateverStateTheChipIsIn(t *testing.T) {
	onEachLink(t, "", func(t *testing.T, d *Dev, chip *sim.PN532) {
		tag, random := ntag(1), rand.New(rand.NewPCG(1, 1))
		chip.Antenna.Place(tag, nil)
		for round := range 60 {
			chip.Inject(sim.Mishap(random.IntN(int(sim.GoDeaf))), random.Uint64())
			// A process that was killed leaves a command, or a part of one, behind.
			frame := appendFrame(nil, []byte{cmdList, 1, 0})
			must(t, d.link.send(frame[:1+random.IntN(len(frame))], manner{}))
			var err error
			for range 2 {
				if _, err = d.Init(); err == nil {
					break
				}
			}
			if err = errors.Join(err, visit(d, tag)); err != nil {
				t.Fatalf("round %d: %v", round, err)
			}
		}
	})
}

func TestFaultsOnEachLink(t *testing.T) {
	for kind, q := range map[string]sim.Quirks{
		reader.FaultMute: {Unplugged: true}, reader.FaultBrownout: {WeakSupply: true}, reader.FaultWedged: {OverCurrent: true},
		reader.FaultAntenna: {Overheated: true}, reader.FaultGarbled: {NoisyMISO: true},
	} {
		onEachLink(t, kind, func(t *testing.T, d *Dev, chip *sim.PN532) {
			tag := ntag(1)
			chip.Antenna.Place(tag, nil)
			_, err := d.Init()
			must(t, err)
			chip.SetQuirks(q)
			start := d.clock.Now()
			if err := visit(d, tag); err == nil || reader.FaultOf(err).Kind != kind {
				t.Errorf("%v", err)
			}
			if took := d.clock.Now().Sub(start); took > 2*time.Second {
				t.Errorf("the driver waited %s", took)
			}
		})
	}
}

func TestEachOfSeveralTagsIsReached(t *testing.T) {
	for count := 2; count <= 5; count++ {
		onEachLink(t, fmt.Sprint(count), func(t *testing.T, d *Dev, chip *sim.PN532) {
			for serial := range count {
				chip.Antenna.Place(ntag(byte(serial)), nil)
			}
			targets, err := d.List(true)
			if err != nil || len(targets) != count {
				t.Fatal(targets, err)
			}
			for _, target := range slices.Concat(targets, targets) {
				must(t, d.Select(target))
				must(t, d.WritePage(5, [4]byte(target.UID)))
				if data, err := d.Exchange([]byte{0x30, 4}, 16); err != nil || data[0] != target.UID[1] || data[5] != target.UID[1] {
					t.Errorf("tag %X gave % X, %v", target.UID, data, err)
				}
			}
		})
	}
}

func TestClassicBesideABankCard(t *testing.T) {
	onEachLink(t, "", func(t *testing.T, d *Dev, chip *sim.PN532) {
		memory, key := make([]byte, 1024), formats.ClassicKey{1, 2, 3, 4, 5, 6}
		copy(memory[64:], "a block")
		copy(memory[112:], key[:])
		chip.Antenna.Place(sim.NewOtherTag([]byte{0xF0, 1, 2, 3}), nil)
		chip.Antenna.Place(sim.NewClassic([]byte{4, 1, 2, 3, 4, 5, 6}, memory), nil)
		targets, err := d.List(true)
		if err != nil || len(targets) != 2 || targets[1].Chip != formats.Classic {
			t.Fatal(targets, err)
		}
		for range 2 {
			must(t, d.Select(targets[1]))
			must(t, d.Authenticate(4, key))
			if data, err := d.Exchange([]byte{0x30, 4}, 16); err != nil || !bytes.HasPrefix(data, []byte("a block")) {
				t.Errorf("%q, %v", data, err)
			}
			if err := d.Authenticate(8, key); !errors.Is(err, reader.ErrNoAnswer) {
				t.Errorf("the wrong key: %v", err)
			}
		}
	})
}

// lateSerial holds back all input for a second, as a Pi's USB may once a port is opened.
type lateSerial struct {
	*sim.Serial
	clock *sim.VirtualClock
}

func (l lateSerial) Read(p []byte) (int, error) {
	if l.clock.Elapsed() < time.Second {
		l.clock.Sleep(10 * time.Millisecond)
		return 0, nil
	}
	return l.Serial.Read(p)
}

func TestAdaptorThatIsSlowToStart(t *testing.T) {
	clock := &sim.VirtualClock{}
	_, err := NewSerial(lateSerial{sim.NewPN532(sim.NewBus(clock)).Serial(), clock}, clock).Init()
	must(t, err)
}
