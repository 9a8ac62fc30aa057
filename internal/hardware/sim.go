package hardware

import (
	"errors"

	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
)

// simState is the one emulated bus that all sim slots share.
type simState struct{ bus *sim.Bus }

func (r *Rig) addSim(slot int, c config.Reader) {
	if r.sim.bus == nil {
		r.sim.bus = sim.NewBus(&sim.PacedClock{})
	}
	bus, station := r.sim.bus, &reader.Station{Slot: slot}
	l := r.loopNamed("the emulated bus", bus.Clock())
	tap := func(port *reader.SPI) *reader.SPI {
		port.Clock = l.clock
		r.recorder.SPI(slot, port)
		return port
	}
	var antenna *sim.Antenna
	if c.Chip == "pn5180" {
		station.Device, antenna = newSimPN5180(bus, tap)
	} else {
		chip := sim.NewPN532(bus)
		station.Device, antenna = pn532.NewSPI(tap(bus.Wire(chip, pn532.DefaultSpeed)), pn532.SPIOptions{}), chip.Antenna
	}
	f := &folder{
		dir: c.Dir, antenna: antenna, decoder: r.options.Decoder, vicinity: c.Chip == "pn5180", rewritten: station.Rescan,
		log: r.options.Log.With().Int("slot", slot).Logger(),
	}
	antenna.BeforeField, antenna.AfterField = f.scan, f.save
	r.add(l, station)
}

var errNeedsPN5180 = errors.New("it is an ISO 15693 tag, which a PN532 cannot see; add `chip: pn5180` to the slot")
