package pn532

import (
	"bytes"
	"errors"
	"time"
)

const (
	maxBody = 255
	// sends is how often a command is sent before the chip is given up on, and
	// repeats how often its reply is asked for again.
	sends, repeats = 3, 3
	// ackLimit is the manual's 15 ms (6.2.3).
	ackLimit = 15 * time.Millisecond
	// warySpan is how long the link is treated with care after an error.
	warySpan = 10 * time.Minute
)

var (
	errUnanswered = errors.New("the command was taken and never answered")
	errRejected   = errors.New("the command was rejected")
)

// call runs one command and returns its reply, less the reply code. The reply
// has at most size bytes and is valid until the next call.
func (d *Dev) call(command []byte, size int, w *wait) ([]byte, error) {
	d.frame, d.fruitless = appendFrame(d.frame[:0], command), false
	if err := d.deliver(); err != nil {
		return nil, err
	}
	body, err := d.collect(command[0]+1, 2+size, w)
	if err != nil {
		d.unsettled = true
		return nil, err
	}
	return body[2:], nil
}

// deliver sends the frame until the chip acknowledges it. The chip ignores a
// corrupt frame, so silence may be noise as well, and the last try is slow.
func (d *Dev) deliver() error {
	failure := errSilent
	for try := range sends {
		d.crawling = try == sends-1
		if d.unsettled {
			if err := d.abort(); err != nil {
				return err
			}
		}
		if err := d.link.send(d.frame, d.manner()); err != nil {
			return err
		}
		body, err := d.link.receive(0, &d.ackWait)
		switch {
		case err == nil && len(body) == 0:
			// The answers to an earlier try may yet come, and must not be taken for the next command's.
			if d.unsettled = try > 0; d.crawling || try > 0 && errors.Is(failure, errSilent) && d.awake {
				d.link.noise()
			}
			return nil
		case err == nil || errors.Is(err, errGarbled):
			failure = errGarbled
			d.link.noise()
		case errors.Is(err, errSilent):
			// The chip may have restarted, and lost its settings.
			d.configured = false
		default:
			return err
		}
		d.unsettled = true
		d.beWary()
	}
	return failure
}

// collect reads the reply, asking for it again if it is corrupt. One checksum
// byte lets one corrupt frame in 256 through, so on a link that has had errors
// a reply counts only when two copies agree.
func (d *Dev) collect(code byte, size int, w *wait) ([]byte, error) {
	d.reply = d.reply[:0]
	for try := 0; ; try++ {
		body, err := d.link.receive(size, w)
		if err == nil && !isReply(body, code) {
			err = errGarbled
		}
		switch {
		case errors.Is(err, errSilent) && len(d.reply) > 0:
			// A chip that ignores NACK is still usable.
			return accepted(d.reply)
		case errors.Is(err, errSilent) && try == 0:
			return nil, errUnanswered
		case errors.Is(err, errSilent) || errors.Is(err, errGarbled):
			d.link.noise()
			d.beWary()
		case err != nil:
			return nil, err
		case !d.wary() || len(body) <= 3 || bytes.Equal(body, d.reply):
			return accepted(body)
		default:
			d.reply = append(d.reply[:0], body...)
		}
		if try == repeats {
			return nil, errGarbled
		}
		if err := d.link.send(nackFrame, d.manner()); err != nil {
			return nil, err
		}
		w = &d.ackWait
	}
}

func isReply(body []byte, code byte) bool {
	return len(body) == 1 && body[0] == syntaxError || len(body) >= 2 && body[0] == fromChip && body[1] == code
}

func accepted(body []byte) ([]byte, error) {
	if body[0] == syntaxError {
		return nil, errRejected
	}
	return body, nil
}

// abort ends whatever the chip is doing, and discards what it had to say.
func (d *Dev) abort() error {
	d.unsettled = false
	if err := d.link.send(ackFrame, d.manner()); err != nil {
		return err
	}
	d.clock.Sleep(time.Millisecond)
	return d.link.drain()
}

func (d *Dev) manner() manner {
	return manner{waking: !d.awake, wary: d.wary(), crawling: d.crawling}
}

func (d *Dev) wary() bool { return d.clock.Now().Before(d.waryUntil) }

func (d *Dev) beWary() {
	if d.awake {
		d.waryUntil = d.clock.Now().Add(warySpan)
	}
}
