package turns

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/testfiles"
	"spoolagent/profiles"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
	"spoolagent/slots"
)

var tagFormats = catalog.New(catalog.Options{})

// machine is a printer with one slot, whose emulated PN532 is driven by the real
// driver and feeds the real slots and tracker, on a virtual clock.
type machine struct {
	dice
	t       testing.TB
	craft   craft
	missed  float64
	clock   sim.VirtualClock
	round   time.Duration
	chip    *sim.PN532
	bus     *reader.Bus
	store   *slots.Store
	tracker *Tracker
	// each is called after every round.
	each func()

	// calibration is the filament fed for each millimetre asked, and jerk the
	// most by which the spool overruns.
	calibration, jerk float64
	fed               printer.Fed
	counted           time.Time
	asked             float64

	*winding
	tags []sim.Tag
	// left is the filament not yet drawn, and onSpool what is still wound.
	left, onSpool float64
	// twist is what hands have added to the spool's angle.
	twist float64
	// The spool goes from one angle to the next in the round that starts at began.
	from, to float64
	began    time.Time
}

func newMachine(t testing.TB, seed uint64, c craft, missed float64) *machine {
	m := &machine{dice: dice{rand.New(rand.NewPCG(seed, 1))}, t: t, craft: c, missed: missed, each: func() {}}
	m.calibration, m.jerk, m.fed.Slot = 1+m.between(-c.miscount, c.miscount), m.between(0, 15), printer.None
	// A slot is looked at as often as on a bus of four to eight, or less in the short form.
	if m.round = time.Duration(m.between(100, 200)) * time.Millisecond; !testfiles.Full() {
		m.round = 900 * time.Millisecond
	}
	wires := sim.NewBus(&m.clock)
	m.chip = sim.NewPN532(wires)
	m.store = slots.Open(slots.Options{Tools: []int{0}, Complete: profiles.Default().Complete})
	m.tracker = New(Options{Slots: m.store})
	m.bus = reader.NewBus(reader.BusOptions{Clock: &m.clock, Decoder: tagFormats, Interval: m.round, Report: func(s reader.Sighting) {
		m.store.Observe(s)
		m.tracker.Observe(s)
	}}, &reader.Station{Device: pn532.NewSPI(wires.Wire(m.chip, pn532.DefaultSpeed), pn532.SPIOptions{})})
	return m
}

func (m *machine) slot() slots.Slot {
	snapshot, _ := m.store.Snapshot()
	return snapshot.Slots[0]
}

func (m *machine) gramsLeft() float64 { return m.left * m.gramsPerMM }

// mount puts a partly used spool on the holder, with at least spare turns on
// it. Its tags, which the reader all hears, are in a format.
func (m *machine) mount(format string, tags int, spare int) {
	m.pullTags()
	m.winding = wind(m.dice, m.craft)
	m.left = m.between(m.ends[spare], m.length())
	m.onSpool, m.twist = m.left, m.Float64()
	content := catalog.Content{Format: format, Time: time.Unix(1.7e9+m.Int64N(1e7), 0), Filament: formats.Filament{
		Brand: "Generic", Material: m.material, Colors: []string{"#336699"}, DiameterMM: 1.75,
		WeightG: m.labelG, ActualWeightG: m.netG, DensityGCM3: m.labelDensity,
		SpoolCoreMM: math.Round(m.hub), SpoolWidthMM: math.Round(m.overall), SpoolOuterMM: math.Round(m.flanges),
	}}
	binary.BigEndian.PutUint64(content.ID[:], m.Uint64())
	for i := range tags {
		content.Twin = i > 0
		tag := m.writeTag(content)
		m.tags = append(m.tags, tag)
		if i == 0 {
			m.chip.Antenna.Place(tag, nil)
			m.wait(3 * time.Second)
		}
		m.chip.Antenna.Place(tag, m.presence())
	}
	m.wait(3 * time.Second)
}

func (m *machine) pullTags() {
	for _, tag := range m.tags {
		m.chip.Antenna.Remove(tag)
	}
	m.tags = nil
}

func (m *machine) writeTag(content catalog.Content) *sim.TagA {
	uid := binary.BigEndian.AppendUint64(nil, m.Uint64())[:7]
	uid[0] = 4
	tag, im := sim.NewNTAG(sim.NTAG{Model: sim.NTAG215, UID: uid}), &formats.Image{Chip: formats.NTAG, UID: uid, Final: true}
	im.Put(0, tag.Memory())
	writes, err := tagFormats.Plan(im, content, false)
	if err != nil {
		m.t.Fatal(err)
	}
	for _, w := range writes {
		tag.Rewrite(w.Addr, w.Data[:])
	}
	return tag
}

// presence gives a tag a window at any angle, whose edges move from pass to pass.
func (m *machine) presence() sim.Presence {
	window := sim.Window{From: m.Float64(), Width: m.between(0.07, 0.14), Missed: m.missed, Seed: m.Uint64()}
	spool := sim.Spool(func(at time.Time) float64 {
		return m.from + (m.to-m.from)*min(float64(at.Sub(m.began))/float64(m.round), 1)
	})
	return func(at time.Time) bool {
		pass, w := math.Floor(spool(at)-window.From+0.5), window
		w.From, w.Width = w.From+0.008*math.Sin(37*pass), w.Width+0.016*math.Sin(91*pass)
		return spool.Through(w)(at)
	}
}

// step makes one round, while the spool turns to where it now belongs. Klipper's
// count runs ahead of the extruder by lead.
func (m *machine) step(lead float64) {
	m.from, m.to, m.began = m.to, m.turned(m.onSpool)+m.twist, m.clock.Now()
	if math.Abs(m.to-m.from) > 1 {
		m.from = m.to
	}
	m.store.SetFeeding(m.fed.Slot)
	m.store.SetMoving(map[bool]int{true: 0, false: printer.None}[m.fed.Changing])
	m.bus.Round(context.Background())
	if now := m.clock.Now(); now.Sub(m.counted) >= 250*time.Millisecond {
		m.counted, m.fed.MM = now, m.asked+lead
		m.tracker.Feed(m.fed)
	}
	m.each()
}

func (m *machine) wait(d time.Duration) {
	for end := m.clock.Now().Add(d); m.clock.Now().Before(end); {
		m.step(0)
	}
}

// print extrudes at a changing speed, with retractions, until done.
func (m *machine) print(done func() bool) {
	m.fed.Slot, m.fed.Changing = 0, false
	usual, retraction := m.between(3, 10), m.between(0.5, 6)
	for speed, lookahead, planned := usual, 1.0, m.asked; !done(); {
		if m.chance(m.round.Seconds() / 8) {
			speed, lookahead = usual*max(m.between(-0.2, 1.8), 0), m.between(0.5, 2)
		}
		mm := speed * m.round.Seconds()
		if m.asked, m.left = m.asked+mm, m.left-mm*m.calibration; m.left < m.onSpool {
			m.onSpool = m.left - m.between(0, m.jerk)
		}
		// When the pace drops, the count stands still. Only a retraction lowers it.
		if planned = max(planned, m.asked+speed*lookahead); m.chance(0.15) {
			m.step(planned - m.asked - retraction)
		} else {
			m.step(planned - m.asked)
		}
	}
}

func (m *machine) printTurns(turns float64) {
	end := m.turned(m.left) + turns
	m.print(func() bool { return m.turned(m.left) >= end })
}

// stop ends or pauses a job. Half of the time, somebody turns the spool.
func (m *machine) stop() {
	m.fed.Slot, m.fed.Changing = printer.None, false
	if m.wait(2 * time.Second); m.chance(0.5) {
		m.twist += m.Float64()
	}
	m.wait(2 * time.Second)
}

// changeTool rewinds the spool by the length of a tube, reloads it and purges.
func (m *machine) changeTool(tube float64) {
	m.fed.Slot, m.fed.Changing = printer.None, true
	for ; m.onSpool < m.left+tube; m.onSpool += 100 * m.round.Seconds() {
		m.step(-30)
	}
	m.wait(time.Second)
	purge := m.between(0, 70)
	m.asked, m.left = m.asked+purge, m.left-purge
	for ; m.onSpool > m.left; m.onSpool = max(m.onSpool-100*m.round.Seconds(), m.left) {
		m.step(0)
	}
}
