// Package sim emulates reader hardware byte by byte: an SPI bus behind
// periph's interfaces, the PN532, antennas, tags and turning spools. It is as
// strict as the data sheets, and misbehaves on request as real boards are
// reported to. Its timing is a model, not a measurement.
package sim

import (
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

const (
	// maxLead is how far a PacedClock may run ahead of real time.
	maxLead = 30 * time.Millisecond
	// briefSleep is too short for it to be worth asking for the real time.
	briefSleep = 100 * time.Microsecond
)

// PacedClock is a [reader.Clock] that keeps to real time with few wake-ups:
// it adds up short sleeps and takes them as one. The zero value is ready for use.
type PacedClock struct {
	// caughtUp is the real time at its last wake-up, and slept all that has been slept since.
	caughtUp atomic.Pointer[time.Time]
	slept    atomic.Int64
}

// Now implements [reader.Clock].
func (c *PacedClock) Now() time.Time {
	if c.caughtUp.Load() == nil {
		c.caughtUp.CompareAndSwap(nil, new(time.Now()))
	}
	return c.caughtUp.Load().Add(time.Duration(c.slept.Load()))
}

// Sleep moves the clock on. It really waits only if d is zero or the clock is far ahead.
func (c *PacedClock) Sleep(d time.Duration) {
	if c.slept.Add(int64(max(d, 0))); d > 0 && d < briefSleep {
		return
	}
	// A clock that has fallen behind, on a busy host, skips that time.
	if lead := time.Until(c.Now()); d == 0 || lead.Abs() > maxLead {
		time.Sleep(lead)
		c.slept.Store(0)
		c.caughtUp.Store(new(time.Now()))
	}
}
