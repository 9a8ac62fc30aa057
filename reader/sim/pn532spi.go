package sim

import (
	"cmp"
	"math/bits"
	"time"

	"periph.io/x/conn/v3/physic"
)

// spiState is one assertion of a PN532's chip-select.
type spiState struct {
	selectedAt time.Time
	// clocked counts the bytes so far, of which op was the first.
	clocked int
	op      byte
	// deaf says that the chip missed the first byte, and so ignores the rest.
	deaf    bool
	tooFast bool
	written []byte
	// reading is what is left of the frame being read. It outlasts the assertion.
	reading []byte
}

// ChipSelect implements [Peripheral]. A written frame counts when CS rises.
func (c *PN532) ChipSelect(selected bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, s := c.clock.Now(), &c.spi
	if selected {
		s.selectedAt, s.clocked, s.written = now, 0, s.written[:0]
		if !c.awake && c.wakesAt.IsZero() && !c.dead() {
			c.wakesAt = now.Add(wakeTime)
		}
		return
	}
	if frame := s.written; len(frame) > 0 && !c.dead() {
		if s.tooFast || c.mishaps.take(GarbleCommand) {
			frame = c.mishaps.flip(frame)
		}
		s.reading, c.input = nil, nil
		c.hear(frame, now)
	}
}

// Transfer implements [Peripheral]. The chip takes the least significant bit first.
func (c *PN532) Transfer(mosi, miso []byte, speed physic.Frequency) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, s := c.clock.Now(), &c.spi
	s.tooFast = speed > cmp.Or(c.quirks.FastestClock, 3500*physic.KiloHertz)
	if s.clocked == 0 {
		s.op = bits.Reverse8(mosi[0])
		s.deaf = c.misses(now.Add(8 * speed.Period()))
	}
	for i, b := range mosi {
		miso[i] = bits.Reverse8(c.clockByte(bits.Reverse8(b), now))
		s.clocked++
	}
}

// misses reports whether the chip is in no state to hear a first byte that ends at a time.
func (c *PN532) misses(at time.Time) bool {
	if !c.awake && !c.wakesAt.IsZero() && !at.Before(c.wakesAt) {
		c.awake = true
	}
	hasty := c.quirks.NeedsSelectDelay && c.spi.op == 0x01 && at.Sub(c.spi.selectedAt) < wakeTime
	return !c.awake || hasty
}

func (c *PN532) clockByte(in byte, now time.Time) byte {
	s := &c.spi
	switch {
	case c.dead() && c.quirks.IdleLow:
		return 0x00
	case s.deaf && !c.dead() && c.quirks.SleepsAsAA:
		return 0xAA
	case s.deaf || c.dead():
		return 0xFF
	case s.op == 0x01 && s.clocked > 0:
		s.written = append(s.written, in)
	case s.op == 0x02 && s.clocked > 0:
		return c.status(now)
	case s.op == 0x03:
		return c.nextByte(now)
	}
	return 0x00
}

func (c *PN532) status(now time.Time) byte {
	if c.mishaps.take(OddStatus) {
		return []byte{0xFF, 0xAA, 0x08}[c.mishaps.below(3)]
	}
	if len(c.spi.reading) > 0 || c.waiting(now) != nil {
		return 0x01
	}
	return 0x00
}

// nextByte shifts a frame out. If CS rose in mid-frame, the next byte comes
// out during the next read's prefix. The postamble need not be read.
func (c *PN532) nextByte(now time.Time) byte {
	s := &c.spi
	if s.clocked == 0 && len(s.reading) == 0 {
		if frame := c.waiting(now); frame != nil {
			s.reading = c.mishaps.spoil(frame[:len(frame)-1], s.tooFast || c.quirks.NoisyMISO)
			c.delivered()
		}
		return 0x01
	}
	if len(s.reading) == 0 {
		return 0x00
	}
	b := s.reading[0]
	s.reading = s.reading[1:]
	return b
}
