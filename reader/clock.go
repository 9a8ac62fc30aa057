package reader

import (
	"iter"
	"time"
)

// Clock is the time that a bus and its devices live by.
type Clock interface {
	Now() time.Time
	// Sleep waits. A clock that runs ahead of real time to save wake-ups takes
	// Sleep(0) as its cue to let real time catch up.
	Sleep(time.Duration)
}

// SystemClock is real time.
type SystemClock struct{}

// Now implements [Clock].
func (SystemClock) Now() time.Time { return time.Now() }

// Sleep implements [Clock].
func (SystemClock) Sleep(d time.Duration) { time.Sleep(d) }

// SharedClock lets one bus's devices overlap their waits. Give the same one to
// the [Bus] and to each of them. While a device sleeps on it the bus goes on
// with the others, and still only one of them runs at a time.
type SharedClock struct {
	Clock
	// yield hands the time to the bus. It is nil outside a look, and while a chip is selected.
	yield func(time.Duration) bool
}

// Sleep implements [Clock].
func (c *SharedClock) Sleep(d time.Duration) {
	yield := c.yield
	if yield == nil || d <= 0 {
		c.Clock.Sleep(d)
		return
	}
	c.yield = nil
	yield(d)
	c.yield = yield
}

// share turns f into the sequence of its sleeps.
func (c *SharedClock) share(f func()) iter.Seq[time.Duration] {
	return func(yield func(time.Duration) bool) {
		c.yield = yield
		f()
		c.yield = nil
	}
}

// alone runs f with no other device running during its sleeps.
func alone(clock Clock, f func() error) error {
	if c, shared := clock.(*SharedClock); shared {
		yield := c.yield
		c.yield = nil
		defer func() { c.yield = yield }()
	}
	return f()
}
