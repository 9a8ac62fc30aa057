package sim

import (
	"sync"
	"time"
)

const (
	// serialByte is ten bits at 115200 baud.
	serialByte = 10 * time.Second / 115200
	// wakeBytes is how many bytes a sleeping chip loses while it starts.
	wakeBytes = 8
	// serialStep is how often a Read looks for a frame whose time is not yet known.
	serialStep = time.Millisecond
)

// Serial is the host's end of a line at 115200 baud to a PN532. One goroutine
// may read while another writes.
type Serial struct {
	chip *PN532

	mu      sync.Mutex
	timeout time.Duration
	// arriving is a frame on its way, whose last byte comes at arrives.
	arriving []byte
	arrives  time.Time
}

// Serial wires the chip to a serial line instead of an SPI bus.
func (c *PN532) Serial() *Serial { return &Serial{chip: c, timeout: time.Second} }

// Write returns at once, but the chip hears the bytes only once they have crossed the line.
func (s *Serial) Write(data []byte) (int, error) {
	c := s.chip
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead() || len(data) == 0 {
		return len(data), nil
	}
	heard := data
	if !c.awake {
		lost := min(wakeBytes-c.roused, len(data))
		c.roused += lost
		heard, c.awake = data[lost:], c.roused == wakeBytes
	}
	if len(heard) > 0 && c.mishaps.take(GarbleCommand) {
		heard = c.mishaps.flip(heard)
	}
	c.hear(heard, c.clock.Now().Add(time.Duration(len(data))*serialByte))
	return len(data), nil
}

// Read waits for the next frame. It returns 0 and no error if the timeout passes first.
func (s *Serial) Read(p []byte) (int, error) {
	clock := s.chip.clock
	s.mu.Lock()
	deadline := clock.Now().Add(s.timeout)
	s.mu.Unlock()
	for {
		now := clock.Now()
		n, next := s.take(p, now)
		if n > 0 || !now.Before(deadline) {
			return n, nil
		}
		clock.Sleep(max(min(next.Sub(now), deadline.Sub(now), serialStep), time.Microsecond))
	}
}

// take returns bytes that have arrived, or else says when to look again.
func (s *Serial) take(p []byte, now time.Time) (int, time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.load(now)
	if len(s.arriving) == 0 || now.Before(s.arrives) {
		return 0, next
	}
	n := copy(p, s.arriving)
	s.arriving = s.arriving[n:]
	return n, now
}

// load puts the chip's next frame on the line, if it is due and the line is free.
func (s *Serial) load(now time.Time) (next time.Time) {
	c := s.chip
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(s.arriving) == 0 && !c.dead() && c.waiting(now) != nil {
		out := c.output[0]
		s.arriving = c.mishaps.spoil(out.frame, c.quirks.NoisyMISO)
		if out.at.After(s.arrives) {
			s.arrives = out.at
		}
		s.arrives = s.arrives.Add(time.Duration(len(out.frame)) * serialByte)
		c.delivered()
	}
	switch {
	case len(s.arriving) > 0:
		return s.arrives
	case len(c.output) > 0 && !c.dead():
		return c.output[0].at
	}
	return now.Add(serialStep)
}

// SetReadTimeout bounds each Read.
func (s *Serial) SetReadTimeout(d time.Duration) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timeout = d
	return nil
}

// ResetInputBuffer discards all that has arrived.
func (s *Serial) ResetInputBuffer() error {
	var discard [300]byte
	for {
		if n, _ := s.take(discard[:], s.chip.clock.Now()); n == 0 {
			return nil
		}
	}
}
