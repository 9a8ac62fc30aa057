package pn532

import (
	"errors"
	"io"
	"slices"
	"time"

	"spoolagent/reader"
)

// Baud is the rate that the chip starts at. The driver never changes it, since
// a chip left at another rate cannot be reached until its power is cut.
const Baud = 115200

const (
	byteTime = 10 * time.Second / Baud
	// adaptorDelay allows for a USB adaptor, which holds bytes back before passing them on.
	adaptorDelay = 100 * time.Millisecond
	// openingDelay allows for a Pi's USB, which can hold back the first bytes
	// after a port is opened.
	openingDelay = 1500 * time.Millisecond
	// maxPending bounds the bytes kept from a port that talks without making sense.
	maxPending = 1024
)

// SerialPort is a line at [Baud], 8N1. A Read that times out returns 0 and no error.
type SerialPort interface {
	io.ReadWriter
	SetReadTimeout(time.Duration) error
	ResetInputBuffer() error
}

// NewSerial returns a driver for a PN532 on a serial line. It does not touch the chip.
func NewSerial(port SerialPort, clock reader.Clock) *Dev {
	return newDev(&serialLink{port: port, clock: clock, grace: openingDelay}, clock)
}

type serialLink struct {
	port  SerialPort
	clock reader.Clock
	// grace is added to the next wait only.
	grace time.Duration
	// pending is what has come and not been parsed: an ACK and a reply may arrive together.
	pending []byte
	buffer  [maxBody + frameOverhead]byte
}

// wakeUp keeps the line busy while the chip starts (user manual, 7.2.11).
var wakeUp = []byte{0x55, 0x55, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}

func (l *serialLink) send(frame []byte, m manner) error {
	l.pending = nil
	if m.waking {
		frame = slices.Concat(wakeUp, frame)
	}
	_, err := l.port.Write(frame)
	return err
}

func (l *serialLink) receive(size int, w *wait) ([]byte, error) {
	deadline := l.clock.Now().Add(w.limit + adaptorDelay + l.grace + time.Duration(size)*byteTime)
	l.grace = 0
	for late := false; ; {
		body, rest, err := parseFrame(l.pending)
		if l.pending = rest; !errors.Is(err, errPartial) {
			return body, err
		}
		if late || len(l.pending) > maxPending {
			if slices.ContainsFunc(l.pending, func(b byte) bool { return b != 0 }) {
				return nil, errGarbled
			}
			return nil, errSilent
		}
		left := deadline.Sub(l.clock.Now())
		if err := l.port.SetReadTimeout(max(left, time.Millisecond)); err != nil {
			return nil, err
		}
		n, err := l.port.Read(l.buffer[:])
		if err != nil {
			return nil, err
		}
		l.pending, late = append(l.pending, l.buffer[:n]...), left <= 0
	}
}

// drain lets the longest frame end first.
func (l *serialLink) drain() error {
	l.clock.Sleep(time.Duration(len(l.buffer)) * byteTime)
	l.pending = nil
	return l.port.ResetInputBuffer()
}

// noise has no speed to lower. It discards the rest of the corrupt frame, and
// leaves a broken port for the next write to find.
func (l *serialLink) noise() { _ = l.drain() }

func (l *serialLink) sawSleep() bool { return false }

func (l *serialLink) wiring() string {
	return "its supply, that the adaptor's TX goes to its RX and the reverse, and that its switches select HSU (both off)"
}
