package reader_test

import (
	"context"
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/reader"
	"spoolagent/reader/pn5180"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
	"spoolagent/reader/sim/pn5180sim"
)

// The first byte of a UID names the chip's maker.
const nxp, clone = 0x04, 0x53

var decoder = catalog.New(catalog.Options{})

// world is the real scheduler and drivers over emulated chips, on a virtual clock.
type world struct {
	testing.TB
	plan     plan
	clock    *sim.VirtualClock
	spi      *sim.Bus
	bus      *reader.Bus
	chips    []*sim.PN532
	pn5180s  []*pn5180sim.Chip
	antennas []*sim.Antenna
	// shared is the drivers' clock.
	shared   *reader.SharedClock
	ports    []*reader.SPI
	stations []*reader.Station

	// last is each slot's newest sighting, and looks counts them.
	last  []reader.Sighting
	looks []int
	watch func(reader.Sighting)
}

// plan is a world's hardware and schedule. The zero value is PN532s in strict turn.
type plan struct {
	pn5180 bool
	// fields, unless zero, has the bus make steps with so many fields on, and not rounds.
	fields int
}

var (
	overlapped     = plan{fields: reader.DefaultFields}
	overlapped5180 = plan{pn5180: true, fields: reader.DefaultFields}
)

func newWorld(t testing.TB, slots int) *world { return plan{}.world(t, slots) }

func (p plan) world(t testing.TB, slots int) *world {
	w := &world{TB: t, plan: p, clock: &sim.VirtualClock{}, last: make([]reader.Sighting, slots), looks: make([]int, slots)}
	w.spi, w.shared = sim.NewBus(w.clock), &reader.SharedClock{Clock: w.clock}
	for slot := range slots {
		w.stations = append(w.stations, &reader.Station{Slot: slot, Device: w.addChip()})
	}
	w.bus = reader.NewBus(reader.BusOptions{Clock: w.shared, Decoder: decoder, Report: w.report, Fields: p.fields}, w.stations...)
	return w
}

func (w *world) addChip() reader.Device {
	wire := func(chip sim.Peripheral, antenna *sim.Antenna, speed physic.Frequency) *reader.SPI {
		port := w.spi.Wire(chip, speed)
		port.Clock, w.ports, w.antennas = w.shared, append(w.ports, port), append(w.antennas, antenna)
		return port
	}
	if w.plan.pn5180 {
		antenna := w.spi.NewAntenna()
		chip := pn5180sim.New(antenna, w.clock)
		w.pn5180s = append(w.pn5180s, chip)
		return pn5180.New(wire(chip, antenna, 2*physic.MegaHertz), chip)
	}
	chip := sim.NewPN532(w.spi)
	w.chips = append(w.chips, chip)
	return pn532.NewSPI(wire(chip, chip.Antenna, pn532.DefaultSpeed), pn532.SPIOptions{})
}

func (w *world) report(s reader.Sighting) {
	w.last[s.Slot] = s
	w.looks[s.Slot]++
	if w.watch != nil {
		w.watch(s)
	}
}

// wireReset gives some slots one reset line, and returns a count of its pulses.
func (w *world) wireReset(slots ...int) *int {
	pulses := new(int)
	line := &reader.ResetLine{Out: func(level gpio.Level) error {
		if level == gpio.Low {
			*pulses++
		}
		for _, slot := range slots {
			if w.plan.pn5180 {
				_ = w.pn5180s[slot].Reset().Out(level)
			} else {
				_ = w.chips[slot].ResetPin().Out(level)
			}
		}
		return nil
	}}
	for _, slot := range slots {
		w.stations[slot].Reset = line
	}
	return pulses
}

// rounds makes rounds, or steps if that is the plan.
func (w *world) rounds(n int) {
	for range n {
		if w.plan.fields == 0 {
			w.bus.Round(context.Background())
		} else {
			w.bus.Step(context.Background())
		}
	}
}

func (w *world) run(d time.Duration) {
	for end := w.clock.Elapsed() + d; w.clock.Elapsed() < end; {
		w.rounds(1)
	}
}

// until makes rounds until something is so, for no longer than limit.
func (w *world) until(limit time.Duration, what string, done func() bool) {
	w.Helper()
	for end := w.clock.Elapsed() + limit; !done(); w.rounds(1) {
		if w.clock.Elapsed() > end {
			w.Fatalf("no %s within %s; the slots show %q", what, limit, w.all())
		}
	}
}

func (w *world) await(limit time.Duration, slot int, want string) {
	w.Helper()
	w.until(limit, fmt.Sprintf("%q in slot %d", want, slot), func() bool { return w.shows(slot) == want })
}

// settle lets the looks under way end.
func (w *world) settle() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	w.bus.Run(ctx)
}

// serve runs the bus on its own goroutine until stop is called or the test ends.
func (w *world) serve() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.bus.Run(ctx)
	}()
	stop = func() {
		cancel()
		<-done
	}
	w.Cleanup(stop)
	return stop
}

func (w *world) shows(slot int) string { return summary(w.last[slot]) }

func (w *world) all() (shown []string) {
	for slot := range w.last {
		shown = append(shown, w.shows(slot))
	}
	return shown
}

// summary is a sighting's fault, or else each tag's material or outcome, with ? for one not yet read.
func summary(s reader.Sighting) (text string) {
	if s.Fault != nil {
		return "fault: " + s.Fault.Kind
	}
	for i, tag := range s.Tags {
		if i > 0 {
			text += " "
		}
		switch {
		case tag.Reading == nil:
			text += "?"
		case tag.Reading.Outcome == formats.Decoded:
			text += tag.Reading.Filament.Material
		default:
			text += string(tag.Reading.Outcome)
		}
	}
	return text
}

// between is a presence from one time to another, both counted from now.
func (w *world) between(from, to time.Duration) sim.Presence {
	now := w.clock.Now()
	return func(at time.Time) bool { return at.Sub(now) >= from && at.Sub(now) < to }
}

func uid(maker, serial byte) []byte { return []byte{maker, serial, 0x22, 0x33, 0x44, 0x55, 0x80} }

// spool describes a tag for a test to make.
type spool struct {
	format, material string
	maker, serial    byte
	model            sim.Model
	fastRead         sim.FastRead
	// roll is the same on the two tags of one spool.
	roll byte
}

// user is the tag's memory from page 4 on.
func (s spool) user(t testing.TB) []byte {
	t.Helper()
	model := map[sim.Model]catalog.Model{sim.NTAG213: catalog.NTAG213, sim.NTAG215: catalog.NTAG215, sim.NTAG216: catalog.NTAG216}[s.model]
	content := catalog.Content{Format: s.format, Filament: formats.Filament{
		Material: s.material, Brand: "Sunlu", Colors: []string{"#C81E28"}, NozzleMinC: 200 + len(s.material), NozzleMaxC: 240, DiameterMM: 1.75, WeightG: 1000,
	}}
	if s.roll != 0 {
		content.ID, content.Time = [16]byte{s.roll}, time.Date(2025, 1, int(s.roll), 0, 0, 0, 0, time.UTC)
	}
	im, err := decoder.Build(model, uid(s.maker, s.serial), content)
	if err != nil {
		t.Fatal(err)
	}
	user, _ := im.Get(formats.Span{From: 16, To: im.Len() - 20})
	return user
}

func (s spool) tag(t testing.TB) *sim.TagA {
	t.Helper()
	return sim.NewNTAG(sim.NTAG{Model: s.model, UID: uid(s.maker, s.serial), User: s.user(t), FastRead: s.fastRead})
}

func tiger(material string, serial byte) spool {
	return spool{format: "tigertag", material: material, maker: nxp, serial: serial, model: sim.NTAG213}
}

// whole is what the decoder makes of all of a tag's memory.
func whole(tag *sim.TagA) formats.Reading {
	im := &formats.Image{Chip: formats.NTAG, UID: tag.UID(), Final: true}
	im.Put(0, tag.Memory())
	return decoder.Decode(im)
}

// kinds are the ways of reading: short and long, with FAST_READ and without.
var kinds = map[string]spool{
	"TigerTag":                    tiger("PETG", 1),
	"ELEGOO":                      {format: "elegoo", material: "PETG", maker: clone, model: sim.NTAG213},
	"TigerTag, no FAST_READ":      {format: "tigertag", material: "PETG", maker: clone, model: sim.NTAG213, fastRead: sim.FastReadUnknown},
	"ELEGOO, no FAST_READ":        {format: "elegoo", material: "PETG", maker: clone, model: sim.NTAG213, fastRead: sim.FastReadUnknown},
	"OpenSpool":                   {format: "openspool", material: "PETG", maker: nxp, model: sim.NTAG215},
	"OpenPrintTag, bad FAST_READ": {format: "openprinttag", material: "PETG", maker: clone, model: sim.NTAG216, fastRead: sim.FastReadGarbage},
}

// describe is a reading in a form that is quick to compare.
func describe(r formats.Reading) string {
	text, _ := json.Marshal(r)
	return string(text)
}

// meddler calls a function before each transfer.
type meddler struct {
	spi.Conn
	before func()
}

func (m meddler) Tx(w, r []byte) error {
	m.before()
	return m.Conn.Tx(w, r)
}
