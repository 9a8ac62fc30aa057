package pn532

import (
	"errors"
	"fmt"

	"spoolagent/reader"
)

// Status codes that are the chip's fault and not a tag's (user manual, 7.1).
const (
	statusOverheated  = 0x0D
	statusOverCurrent = 0x2D
)

// fault names a failed command's cause. The port's own errors pass unchanged.
func (d *Dev) fault(err error) error {
	switch {
	case errors.Is(err, errSilent) && !d.seen:
		return newFault(reader.FaultAbsent, "no PN532 answers; check %s", d.link.wiring())
	case errors.Is(err, errSilent):
		return newFault(reader.FaultMute, "the PN532 has stopped answering; check %s", d.link.wiring())
	case errors.Is(err, errGarbled):
		return newFault(reader.FaultGarbled,
			"the PN532's answers are corrupt; shorten its wires, check their ground, and check that no other chip answers with it")
	case errors.Is(err, errUnanswered), errors.Is(err, errRejected):
		return newFault(reader.FaultWedged,
			"the PN532 takes commands but does not carry them out; check its supply, keep metal off its antenna, and wire its reset pin")
	}
	return err
}

// searchFault tells a chip that restarted when its field came on from one that
// is stuck. One that restarted is asleep, and answers only when woken.
func (d *Dev) searchFault(err error) error {
	if !errors.Is(err, errUnanswered) && !errors.Is(err, errSilent) {
		return d.fault(err)
	}
	slept := d.link.sawSleep()
	if !slept && d.link.send(appendFrame(nil, []byte{cmdFirmware}), manner{}) == nil {
		_, pingErr := d.link.receive(0, &d.ackWait)
		slept = errors.Is(pingErr, errSilent)
	}
	d.awake, d.unsettled = false, true
	if _, pingErr := d.call([]byte{cmdFirmware}, 4, &d.plainWait); pingErr != nil {
		return d.fault(pingErr)
	}
	if slept {
		return newFault(reader.FaultBrownout,
			"the PN532 restarts when its field comes on; give it a stronger 3.3 V supply, shorter power wires and 100 µF at the board")
	}
	return d.fault(err)
}

// statusError is nil for success, and ErrNoAnswer for all that a tag can cause.
func statusError(status byte) error {
	switch status & 0x3F {
	case 0:
		return nil
	case statusOverheated:
		return newFault(reader.FaultAntenna, "the PN532 is too hot and has turned its antenna off; move it away from heat")
	case statusOverCurrent:
		return newFault(reader.FaultAntenna, "the PN532's antenna draws too much current; keep metal away from it")
	}
	return reader.ErrNoAnswer
}

func newFault(kind, format string, args ...any) error {
	return &reader.Fault{Kind: kind, Advice: fmt.Sprintf(format, args...)}
}
