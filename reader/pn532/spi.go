package pn532

import (
	"cmp"
	"errors"
	"math/bits"
	"slices"
	"time"

	"periph.io/x/conn/v3/physic"

	"spoolagent/reader"
)

// The first byte of a transfer names the operation (user manual, 6.2.5).
const (
	opWrite  = 0x01
	opStatus = 0x02
	opRead   = 0x03
)

const (
	// DefaultSpeed is the SPI clock that other drivers use. A faster one gains little.
	DefaultSpeed = physic.MegaHertz
	// DefaultPoll is the pause between two reads of the chip's status.
	DefaultPoll = 500 * time.Microsecond

	// wakeDelay is how long CS must be low before a sleeping chip hears the clock (6.3.4.1).
	wakeDelay = 2 * time.Millisecond
	// A kernel chip-select allows no delay, so the first byte is made to last as long.
	wakeSpeed = 4 * physic.KiloHertz
	waryPoll  = time.Millisecond
)

// SPIOptions holds the delays that some boards need. After a link error the
// driver uses at least 2 ms and 1 ms for a while, whatever is set here.
type SPIOptions struct {
	// SelectDelay is the wait between chip-select and each command.
	SelectDelay time.Duration
	// Poll is the pause between reads of the status. Zero means DefaultPoll.
	Poll time.Duration
}

// NewSPI returns a driver for a PN532 on SPI. It does not touch the chip.
func NewSPI(port *reader.SPI, o SPIOptions) *Dev {
	o.Poll = cmp.Or(o.Poll, DefaultPoll)
	return newDev(&spiLink{port: port, options: o}, port.Clock)
}

// spiLink mirrors every byte, since the chip wants the least significant bit
// first and no Pi can send that way.
type spiLink struct {
	port    *reader.SPI
	options SPIOptions
	manner  manner
	slept   bool
	w, r    []byte
}

func (l *spiLink) send(frame []byte, m manner) error {
	l.manner = m
	l.w = append(append(l.w[:0], opWrite), frame...)
	mirror(l.w)
	if l.port.CS == nil && (m.waking || m.crawling || l.options.SelectDelay > 0) {
		return l.port.TxAt(wakeSpeed, l.w, nil)
	}
	delay := l.options.SelectDelay
	if m.waking || m.wary {
		delay = max(delay, wakeDelay)
	}
	return l.port.Hold(func() error {
		if delay > 0 && l.port.CS != nil {
			l.port.Clock.Sleep(delay)
		}
		return l.port.TxAt(l.speed(), l.w, nil)
	})
}

func (l *spiLink) speed() physic.Frequency {
	if l.manner.crawling {
		return min(l.port.CurrentSpeed(), reader.SlowestSPI)
	}
	return l.port.CurrentSpeed()
}

func (l *spiLink) receive(size int, w *wait) ([]byte, error) {
	clock, pause := l.port.Clock, l.options.Poll
	if l.manner.waking || l.manner.wary {
		pause = max(pause, waryPoll)
	}
	deadline := clock.Now().Add(w.limit)
	clock.Sleep(max(w.first, time.Microsecond))
	for polls := 1; ; polls++ {
		// The time is taken before the poll, so that a stalled host does not blame the chip.
		late := clock.Now().After(deadline)
		ready, err := l.ready()
		switch {
		case err != nil:
			return nil, err
		case ready:
			w.polled(polls)
			return l.readFrame(size)
		case late:
			return nil, errSilent
		}
		// The longer the chip takes, the less often it is asked.
		clock.Sleep(pause * time.Duration(1+polls/8))
	}
}

// ready takes FF and AA, which come from a chip that is asleep or starting, for no.
func (l *spiLink) ready() (bool, error) {
	r, err := l.read(opStatus, 1)
	if err != nil {
		return false, err
	}
	asleep := r[0] == 0xFF || r[0] == 0xAA
	l.slept = l.slept || asleep
	return !asleep && r[0]&1 != 0, nil
}

// readFrame takes the longest frame that may come, in one transfer: a chip
// whose CS rises in mid-frame shifts the rest.
func (l *spiLink) readFrame(size int) ([]byte, error) {
	raw, err := l.read(opRead, size+frameOverhead)
	if err != nil {
		return nil, err
	}
	body, _, err := parseFrame(raw)
	if errors.Is(err, errPartial) {
		err = errGarbled
	}
	return body, err
}

func (l *spiLink) read(op byte, n int) ([]byte, error) {
	l.w, l.r = slices.Grow(l.w[:0], 1+n)[:1+n], slices.Grow(l.r[:0], 1+n)[:1+n]
	clear(l.w)
	l.w[0] = bits.Reverse8(op)
	err := l.port.Hold(func() error { return l.port.TxAt(l.speed(), l.w, l.r) })
	mirror(l.r)
	return l.r[1:], err
}

func (l *spiLink) drain() error {
	for range 2 {
		if ready, err := l.ready(); !ready {
			return err
		}
		if _, err := l.read(opRead, maxBody+frameOverhead); err != nil {
			return err
		}
	}
	return nil
}

func (l *spiLink) noise() { l.port.Noise() }

func (l *spiLink) sawSleep() bool {
	slept := l.slept
	l.slept = false
	return slept
}

func (l *spiLink) wiring() string {
	return "its 3.3 V supply, its SCK, MISO, MOSI and chip-select wires, and that its switches select SPI (1 off, 2 on)"
}

func mirror(b []byte) {
	for i, v := range b {
		b[i] = bits.Reverse8(v)
	}
}
