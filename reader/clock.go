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

// ended is what a runner gives in place of a sleep once its task is done.
const ended time.Duration = -1

// runner carries out one task after another, and pauses at each sleep. It is
// used again and again, since growing a stack costs more than a look does.
type runner struct {
	task func()
	// resume goes on until the task must sleep, and says for how long, or else gives ended.
	resume func() (time.Duration, bool)
	stop   func()
}

func (c *SharedClock) newRunner() *runner {
	r := &runner{}
	r.resume, r.stop = iter.Pull(func(yield func(time.Duration) bool) {
		for more := true; more; more = yield(ended) {
			c.yield = yield
			r.task()
			c.yield = nil
		}
	})
	return r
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
