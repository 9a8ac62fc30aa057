package rig

import (
	"errors"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// pn5180Speed is the SPI clock of a slot that sets none.
const pn5180Speed = 2 * physic.MegaHertz

var errNoPN5180 = &reader.Fault{Kind: reader.FaultPort, Advice: "this build has no PN5180 driver"}

// newPN5180 returns the driver for a chip whose lines have been claimed.
func newPN5180(*reader.SPI, gpio.PinIn) (reader.Device, error) { return nil, errNoPN5180 }

// newSimPN5180 puts an emulated chip on the bus, and returns its driver and its
// antenna. The driver's port must pass through tap.
func newSimPN5180(bus *sim.Bus, _ func(*reader.SPI) *reader.SPI) (reader.Device, *sim.Antenna) {
	return &lazyDevice{open: func() (reader.Device, error) { return nil, errNoPN5180 }}, bus.NewAntenna()
}

// newVicinityTag returns the ISO 15693 tag of a dump, whose UID is set. The tag
// calls onWrite with a copy of its memory after each write.
func newVicinityTag(*formats.Image, func(memory []byte)) (sim.Tag, error) {
	return nil, errors.New("this build has no ISO 15693 tags")
}
