package hardware

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"spoolagent/reader"
)

// longestRun is just under the 10 ms after which Go's monitor takes a goroutine's processor away.
const longestRun = 9 * time.Millisecond

// busClock is real time for an SPI bus, which sleeps some hundred times a second.
//
// Each time.Sleep parks the whole runtime, and the next ioctl starts it again
// with its monitor thread polling every 20 µs: more system calls than the look
// itself makes. So this clock sleeps in the kernel, and yields just often
// enough for the monitor to stay at its slowest.
type busClock struct {
	reader.SystemClock
	yielded time.Time
}

// newBusClock gives plain time where there is one processor, which must not be kept.
func newBusClock() reader.Clock {
	if runtime.GOMAXPROCS(0) == 1 {
		return reader.SystemClock{}
	}
	return &busClock{}
}

// Sleep implements [reader.Clock].
func (c *busClock) Sleep(d time.Duration) {
	now := time.Now()
	for end := now.Add(d); now.Before(end); now = time.Now() {
		nap := min(end.Sub(now), longestRun)
		if now.Add(nap).Sub(c.yielded) > longestRun {
			runtime.Gosched()
			c.yielded = now
		}
		// A signal may cut it short.
		_ = unix.Nanosleep(new(unix.NsecToTimespec(nap.Nanoseconds())), nil)
	}
}
