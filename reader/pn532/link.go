package pn532

import "time"

// link carries frames to and from the chip.
type link interface {
	send(frame []byte, manner manner) error
	// receive waits for a frame and returns its body, of at most size bytes,
	// which is empty for an ACK and valid until the next call. It may give
	// errSilent or errGarbled.
	receive(size int, w *wait) ([]byte, error)
	// drain discards what the chip has to say.
	drain() error
	// noise notes a corrupt frame.
	noise()
	// sawSleep reports whether the chip has been seen asleep since the last call.
	sawSleep() bool
	// wiring says what to check when the link fails.
	wiring() string
}

// manner is how much care a frame is sent with.
type manner struct {
	// waking is for a chip that may be asleep, and wary for a link that has had errors.
	waking, wary bool
	// crawling is for a link that may not work at its usual speed.
	crawling bool
}

// wait says when a frame is due.
type wait struct {
	// first is how long to sleep before the first poll, and limit when to give up.
	first, limit time.Duration
	// learn lets first follow the chip's real delay, which saves polls on the
	// commands that are sent all day.
	learn bool
}

// polled moves first towards the delay just seen. It falls slowly, so that
// about one wait in twenty needs a second poll.
func (w *wait) polled(polls int) {
	const fall, rise = 20 * time.Microsecond, 400 * time.Microsecond
	if w.learn && polls == 1 {
		w.first = max(w.first-fall, 0)
	} else if w.learn {
		w.first = min(w.first+rise*time.Duration(min(polls-1, 3)), w.limit/2)
	}
}
