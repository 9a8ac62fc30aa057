package hardware

import (
	"errors"

	"periph.io/x/conn/v3/physic"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/pn5180"
	"spoolagent/reader/sim"
	"spoolagent/reader/sim/pn5180sim"
)

// pn5180Speed is the SPI clock of a slot that sets none.
const pn5180Speed = 2 * physic.MegaHertz

// newSimPN5180 puts an emulated chip on the bus, and returns its driver and its
// antenna. The driver's port must pass through tap.
func newSimPN5180(bus *sim.Bus, tap func(*reader.SPI) *reader.SPI) (reader.Device, *sim.Antenna) {
	antenna := bus.NewAntenna()
	chip := pn5180sim.New(antenna, bus.Clock())
	return pn5180.New(tap(bus.Wire(chip, pn5180Speed)), chip), antenna
}

// newVicinityTag returns the ISO 15693 tag of a dump, whose UID is set. The tag
// calls onWrite with a copy of its memory after each write.
func newVicinityTag(im *formats.Image, onWrite func(memory []byte)) (sim.Tag, error) {
	const blockSize, slix2Blocks, mostBlocks = 4, 80, 256
	memory, whole := im.Get(formats.Span{To: im.Len()})
	if !whole || len(im.UID) != 8 {
		return nil, errors.New("the dump has gaps, or no UID of 8 bytes")
	}
	tag := sim.NewSLIX2(im.UID, memory)
	if blocks := (len(memory) + blockSize - 1) / blockSize; blocks > slix2Blocks {
		tag = sim.NewTagV(im.UID, memory, min(blocks, mostBlocks))
	}
	tag.OnWrite = onWrite
	return tag, nil
}
