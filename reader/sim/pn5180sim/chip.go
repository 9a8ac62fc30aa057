// Package pn5180sim emulates a PN5180 byte by byte, on a bus of package sim.
// It counts every breach of the host protocol, and misbehaves on request. Its
// timing is a model, not a measurement.
package pn5180sim

import (
	"fmt"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

const (
	maxSpeed = 7 * physic.MegaHertz
	bootTime = 2500 * time.Microsecond
	// commandTime is how long BUSY stays high after a simple command.
	commandTime = 10 * time.Microsecond
	// pinReadTime is what it costs the host to look at BUSY.
	pinReadTime = 2 * time.Microsecond
)

// Trouble is a way for the board to fail.
type Trouble int

// The troubles. A reset ends Hung and Wedged, and the rest last until set otherwise.
const (
	None Trouble = iota
	// Unplugged leaves BUSY low and MISO high.
	Unplugged
	// MISOLow is a working chip whose answers all read as zeros.
	MISOLow
	// Hung holds BUSY high.
	Hung
	// Wedged has working registers and never transmits.
	Wedged
	// WeakSupply restarts the chip whenever the field comes on.
	WeakSupply
	// No5V leaves the transmitter without power.
	No5V
	// Overheating shuts the field off as it comes on.
	Overheating
	// FloatingReset is the common board with RST unwired. It has no pull-up
	// there, and stays in reset until the pin is driven high.
	FloatingReset
)

// Chip is one PN5180, a [sim.Peripheral]. Its methods may be called from any goroutine.
type Chip struct {
	antenna *sim.Antenna
	clock   reader.Clock

	mu         sync.Mutex
	trouble    Trouble
	noise      func(wire []byte)
	capture    bool
	otherField func() bool
	inReset    bool
	breaches   int
	breach     string
	frames     int
	state
}

// state is all that a restart loses.
type state struct {
	busyUntil time.Time
	// frame is what has come since NSS fell, and deaf says that it is being ignored.
	frame []byte
	deaf  bool
	// reply, unless nil, is what the next frame reads.
	reply []byte

	registers [registerCount]uint32
	radio
}

// New returns a chip that has had power for a while.
func New(antenna *sim.Antenna, clock reader.Clock) *Chip {
	c := &Chip{antenna: antenna, clock: clock}
	c.restart()
	c.busyUntil = time.Time{}
	return c
}

func (c *Chip) locked(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
}

func (c *Chip) restart() {
	c.antenna.SetField(false)
	c.state = state{busyUntil: c.clock.Now().Add(bootTime)}
	c.registers[irqStatus] = irqIdle
	if c.trouble == Hung || c.trouble == Wedged {
		c.trouble = None
	}
}

// SetTrouble starts or ends a trouble.
func (c *Chip) SetTrouble(t Trouble) {
	c.locked(func() {
		if t == Unplugged || t == FloatingReset || c.trouble == Unplugged {
			c.restart()
		}
		c.trouble = t
	})
}

// Restart is a dip in the supply.
func (c *Chip) Restart() { c.locked(c.restart) }

// SetNoise lets noise change the bytes of each transfer, whichever way they
// matter. It may be nil.
func (c *Chip) SetNoise(noise func(wire []byte)) { c.locked(func() { c.noise = noise }) }

// SetCapture makes the first tag placed drown the others, rather than collide with them.
func (c *Chip) SetCapture(on bool) { c.locked(func() { c.capture = on }) }

// SetOtherField tells the chip when a phone's or another reader's field reaches its antenna.
func (c *Chip) SetOtherField(reaches func() bool) { c.locked(func() { c.otherField = reaches }) }

// Breaches counts the host's mistakes, and describes the first.
func (c *Chip) Breaches() (n int, first string) {
	c.locked(func() { n, first = c.breaches, c.breach })
	return n, first
}

// Frames counts SPI frames.
func (c *Chip) Frames() (n int) {
	c.locked(func() { n = c.frames })
	return n
}

func (c *Chip) complain(format string, args ...any) {
	if c.breaches++; c.breaches == 1 {
		c.breach = fmt.Sprintf(format, args...)
	}
}

// Reset is the chip's RST pin.
func (c *Chip) Reset() gpio.PinOut {
	return sim.OutputPin(func(level gpio.Level) {
		c.locked(func() {
			if c.trouble == FloatingReset {
				c.trouble, c.inReset = None, true
			}
			if c.inReset || level == gpio.Low {
				c.restart()
			}
			c.inReset = level == gpio.Low
		})
	})
}

// Read is the chip's BUSY pin.
func (c *Chip) Read() gpio.Level {
	c.clock.Sleep(pinReadTime)
	c.mu.Lock()
	defer c.mu.Unlock()
	return gpio.Level(c.trouble != Unplugged && (c.busy() || len(c.frame) > 0))
}

func (c *Chip) busy() bool {
	return c.trouble == Hung || c.trouble == FloatingReset || c.inReset || c.clock.Now().Before(c.busyUntil)
}

// ChipSelect implements [sim.Peripheral]. A command is carried out when NSS rises.
func (c *Chip) ChipSelect(selected bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if selected {
		c.deaf = c.trouble == Unplugged || c.busy()
		return
	}
	frame := c.frame
	if c.frame = c.frame[:0]; len(frame) == 0 {
		return
	}
	c.frames++
	c.busyUntil = c.clock.Now().Add(commandTime)
	c.catchUp()
	if c.reply != nil {
		c.reply = nil
	} else if err := c.obey(frame[0], frame[1:]); err != nil {
		c.registers[irqStatus] |= irqError
		c.complain("% X: %v", frame, err)
	}
}

// Transfer implements [sim.Peripheral].
func (c *Chip) Transfer(mosi, miso []byte, speed physic.Frequency) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trouble == Unplugged {
		return
	}
	if c.deaf || speed > maxSpeed {
		c.complain("% X: sent while BUSY was high, or faster than %s", mosi, maxSpeed)
		return
	}
	from := len(c.frame)
	c.frame = append(c.frame, mosi...)
	copy(miso, c.reply[min(from, len(c.reply)):])
	switch {
	case c.trouble == MISOLow:
		clear(miso)
	case c.noise != nil && c.reply != nil:
		c.noise(miso)
	case c.noise != nil:
		c.noise(c.frame[from:])
	}
}
