// Package sim emulates reader hardware byte by byte: an SPI bus behind
// periph's interfaces, the PN532, antennas, tags and turning spools. It is as
// strict as the data sheets, and misbehaves on request as real boards are
// reported to. Its timing is a model, not a measurement.
package sim

import (
	"sync"
	"sync/atomic"
	"time"
)

// VirtualClock is a [reader.Clock] that moves only when it is slept on, and
// then at once. Give each bus its own. The zero value is ready for use.
type VirtualClock struct{ elapsed atomic.Int64 }

// Now is noon on 1 January 2025, plus all that has been slept.
func (c *VirtualClock) Now() time.Time { return time.Unix(1735732800, c.elapsed.Load()) }

// Sleep moves the clock on.
func (c *VirtualClock) Sleep(d time.Duration) { c.elapsed.Add(int64(max(d, 0))) }

// Elapsed is all that has been slept.
func (c *VirtualClock) Elapsed() time.Duration { return time.Duration(c.elapsed.Load()) }

// maxLead is how far a PacedClock may run ahead of real time.
const maxLead = 100 * time.Millisecond

// PacedClock is a [reader.Clock] that keeps to real time with few wake-ups:
// it adds up short sleeps and takes them as one. The zero value is ready for use.
type PacedClock struct {
	mu  sync.Mutex
	now time.Time
}

// Now implements [reader.Clock].
func (c *PacedClock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.now.IsZero() {
		c.now = time.Now()
	}
	return c.now
}

// Sleep moves the clock on. It really waits only if d is zero or the clock is far ahead.
func (c *PacedClock) Sleep(d time.Duration) {
	until := c.Now().Add(max(d, 0))
	if lead := time.Until(until); d == 0 || lead > maxLead {
		time.Sleep(lead)
		until = time.Now()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = until
}
