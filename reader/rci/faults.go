package rci

import (
	"errors"
	"fmt"
	"slices"

	"spoolagent/internal/util/safetext"
	"spoolagent/reader"
)

// The ways in which a session ends.
var (
	errAbsent    = errors.New("cannot be reached")
	errLost      = errors.New("dropped the connection")
	errMute      = errors.New("does not answer")
	errGarbled   = errors.New("sends or receives damaged messages")
	errRestarted = errors.New("has restarted or lost its settings")
)

// Error numbers that we act on (annex B).
const (
	idBadMessage   = 1
	idBadCRC       = 2
	idBufferFull   = 3
	idTooHot       = 8
	idBadLength    = 9
	idNoCommand    = 20
	idNoField      = 21
	idNoValue      = 22
	idValueChanged = 23
	idNoProfile    = 32
	idTimeout      = 33
	idSpotError    = 34
	idZoneStart    = 41
)

func errorName(id int) string {
	name, known := map[int]string{
		1: "bad message", 2: "CRC error", 3: "buffer full", 4: "response too big", 5: "memory overrun",
		6: "reader too cold", 7: "reader hot", 8: "reader too hot", 9: "message length error",
		20: "command not supported", 21: "field not supported", 22: "field value not supported",
		23: "field value changed", 30: "SpotProfiles full", 31: "SpotProfile error", 32: "illegal SpotProfile",
		33: "ThisTag timeout", 34: "spot error",
		40: "ReadZones full", 41: "ReadZone start error", 42: "ReadZone definition error",
	}[id]
	if !known {
		return fmt.Sprintf("error %d", id)
	}
	return fmt.Sprintf("error %d, %s", id, name)
}

// describe puts a report's error into words.
func describe(m *message) string {
	if len(m.ErrInfo) == 0 {
		return errorName(m.ErrID.n)
	}
	return errorName(m.ErrID.n) + ": " + clip(string(m.ErrInfo))
}

// clip makes a reader's text safe and short enough to show.
func clip(s string) string { return fmt.Sprintf("%.80s", safetext.Line(s)) }

// refusal is a reader's "no" to a command. The connection is still good.
type refusal struct {
	command, reason string
	// id is the reader's error number, if it gave one.
	id int
}

func (e *refusal) Error() string { return fmt.Sprintf("refused %s (%s)", e.command, e.reason) }

func refused(err error) bool {
	var r *refusal
	return errors.As(err, &r)
}

// lacking reports whether a refusal is of a command or field that the reader does not have.
func lacking(err error) bool { return refusedWith(err, idNoCommand, idNoField) }

func refusedWith(err error, ids ...int) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && slices.Contains(ids, r.id)
}

// unfit is a setting of the reader's that we must not run with, and cannot change.
type unfit struct{ what, advice string }

func (e *unfit) Error() string { return e.what }

func (r *Reader) explain(err error) *reader.Fault {
	if e, ok := errors.AsType[*unfit](err); ok {
		return r.faultOf("refused", e.what, e.advice)
	}
	kind, advice := "refused", "check the antenna, zone and power_dbm settings against the reader's manual"
	switch {
	case errors.Is(err, errAbsent):
		kind, advice = "absent", "check its power, its cable and the address"
	case errors.Is(err, errLost):
		// The cause names a local port, which would make each loss a new fault.
		r.log.Debug().Err(err).Msg("connection lost")
		err, kind, advice = errLost, "absent", "check its power and cable, and that no other program is using it"
	case errors.Is(err, errMute):
		kind, advice = "mute", "check the port or baud rate, and that the reader is set to speak RCI rather than LLRP"
	case errors.Is(err, errGarbled):
		kind, advice = "garbled", "check the cable and the baud rate, and that the reader is set to speak RCI"
	case errors.Is(err, errRestarted):
		kind, advice = "restarted", "if this keeps happening, check its power supply and that no other program is using it"
	}
	if r.onSerialPort() && (kind == "mute" || kind == "garbled") {
		advice += ". Or the port may be another device: name it as it is listed in /dev/serial/by-path"
	}
	return r.faultOf(kind, err.Error(), advice)
}

func (r *Reader) faultOf(kind, what, advice string) *reader.Fault {
	return &reader.Fault{Kind: kind, Advice: safetext.Line(fmt.Sprintf("the UHF reader at %s %s; %s", r.opts.Name, what, advice))}
}

func (r *Reader) notReady() error {
	if r.fault != nil {
		return errors.New(r.fault.Advice)
	}
	return fmt.Errorf("the UHF reader at %s is not connected yet; try again in a moment", r.opts.Name)
}
