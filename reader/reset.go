package reader

import (
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
)

// A reset line is held low for resetHold, and its chips then get as long to start.
const resetHold = 100 * time.Millisecond

// ResetLine is an active-low reset that any number of stations may share, on
// any buses. No bus waits for a pulse: it skips the stations on the line.
type ResetLine struct {
	// Out drives the line, which must be high to begin with.
	Out func(gpio.Level) error

	mu     sync.Mutex
	users  int
	wanted bool
	low    bool
	until  time.Time
	pulses int
}

// enter moves a pulse on and, if the chips may be used, holds off the next one
// until leave. It returns the number of pulses so far.
func (l *ResetLine) enter(now time.Time) (pulses int, free bool) {
	if l == nil {
		return 0, true
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.advance(now)
	if l.wanted || l.low || now.Before(l.until) {
		return l.pulses, false
	}
	l.users++
	return l.pulses, true
}

func (l *ResetLine) leave() {
	if l != nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.users--
	}
}

// pull asks for a pulse, which starts once no chip on the line is in use.
func (l *ResetLine) pull(now time.Time) bool {
	if l == nil {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wanted = !l.low
	l.advance(now)
	return true
}

// advance ignores a pin's errors: the chips on a line stuck low report themselves mute.
func (l *ResetLine) advance(now time.Time) {
	switch {
	case l.wanted && l.users == 0:
		_ = l.Out(gpio.Low)
		l.wanted, l.low, l.until = false, true, now.Add(resetHold)
		l.pulses++
	case l.low && !now.Before(l.until):
		_ = l.Out(gpio.High)
		l.low, l.until = false, now.Add(resetHold)
	}
}

// release ends a pulse early, so that no chip is left in reset.
func (l *ResetLine) release() {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.low {
		_ = l.Out(gpio.High)
	}
	l.wanted, l.low = false, false
}
