package rci

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// minBufSize is the longest command that every reader takes (6.1).
	minBufSize   = 256
	replyTimeout = 1500 * time.Millisecond
	// sendTries allows for a busy reader ignoring a command (3.2).
	sendTries = 3
	heartbeat = 2 * time.Second
	// checkEvery is how often a reader is asked whether our zones still run.
	checkEvery = 10 * time.Second
)

// session is one connection to a reader, from set-up until it fails.
type session struct {
	*Reader
	link *link
	ctx  context.Context
	tick <-chan time.Time
	can  abilities

	bufSize int
	cmdID   int
	// theirs is how the reader seals its messages, and required is what we
	// insist on.
	theirs, required seal
	// damaged counts what was dropped since the last good reply.
	damaged int

	starting, running bool
	lastBeat, checked time.Time
	checkWanted       bool
	boots             number
	lastError         string
	swept             time.Time
	crowded           sync.Once
	// awaited is the ThisTag in progress, if any.
	awaited *awaited
	// ended is why the session cannot go on, once it cannot.
	ended error
}

// abilities is what the reader turned out to offer. Nearly all is optional (3.1).
type abilities struct{ heartbeat, seen, lastSeen, thisTag bool }

func (s *session) serve() error {
	for s.ended == nil {
		select {
		case <-s.ctx.Done():
			return s.ctx.Err()
		case frame, open := <-s.link.frames:
			s.receive(frame, open)
		case j := <-s.jobs:
			j.done <- j.run(s)
		case <-s.tick:
			s.report()
			s.supervise()
			s.rescanAsked()
			s.readPending()
		}
	}
	return s.ended
}

// await handles reports until one satisfies done. It returns nil at the
// timeout, or when the session has ended.
func (s *session) await(timeout time.Duration, done func(*message) bool) *message {
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	for s.ended == nil {
		select {
		case <-s.ctx.Done():
			s.ended = s.ctx.Err()
		case <-timer.C:
			return nil
		case <-s.tick:
			s.report()
		case frame, open := <-s.link.frames:
			if m := s.receive(frame, open); m != nil && done(m) {
				return m
			}
		}
	}
	return nil
}

// call sends a command, whose fields are JSON text, and returns the reply. An
// error is a refusal, or else the session has ended.
func (s *session) call(command, fields string) (*message, error) {
	s.cmdID = s.cmdID%999 + 1
	text := fmt.Sprintf(`{"Cmd":%q,"CmdID":%d`, command, s.cmdID)
	if fields != "" {
		text += "," + fields
	}
	for try := 0; try < sendTries && s.ended == nil; try++ {
		line := s.theirs.close([]byte(text))
		if len(line) > s.bufSize {
			return nil, &refusal{command, "too long for its buffer"}
		}
		s.ended = s.link.send(line)
		m := s.await(replyTimeout, func(m *message) bool { return s.answers(m, command) })
		switch {
		case m == nil:
		case slices.Contains([]int{idBadMessage, idBadCRC, idBufferFull, idBadLength}, m.ErrID.n):
			s.damaged++
		case m.ErrID.n == 0 || m.ErrID.n == idValueChanged:
			s.damaged = 0
			return m, nil
		default:
			return m, &refusal{command, describe(m)}
		}
	}
	if s.ended == nil && s.damaged > 0 {
		s.ended = errGarbled
	} else if s.ended == nil {
		s.ended = errMute
	}
	return nil, s.ended
}

// answers says whether m is the reply to the command just sent. A reader need
// not repeat the CmdID, and may answer what it cannot parse with an Error report.
func (s *session) answers(m *message, command string) bool {
	if m.CmdID.ok {
		return m.CmdID.n == s.cmdID && (m.is(command) || m.is("Error"))
	}
	return m.is(command) || m.is("Error") && slices.Contains([]int{idBadMessage, idBadCRC, idBufferFull, idBadLength, 20, 21, 22}, m.ErrID.n)
}

// try is call for what a reader may lack. It says whether the reader agreed.
func (s *session) try(command, format string, args ...any) bool {
	_, err := s.call(command, fmt.Sprintf(format, args...))
	if refused(err) {
		s.log.Debug().Msgf("the UHF reader %v", err)
	}
	return err == nil
}

// receive checks one frame and acts on it if it is an event.
func (s *session) receive(frame []byte, open bool) *message {
	if !open {
		s.ended = fmt.Errorf("%w (%w)", errLost, s.link.err)
		return nil
	}
	m, err := parse(frame)
	if err == nil {
		if theirs, whole := verify(frame, m, s.required); whole {
			s.theirs = theirs
		} else {
			err = errors.New("wrong CRC or length")
		}
	}
	switch {
	case err != nil:
		s.damaged++
		s.log.Debug().Str("text", clip(string(frame))).Msgf("dropped a message: %s", clip(err.Error()))
		return nil
	case m.is("HB"):
		s.beat(m)
	case m.is("Error"):
		s.errorEvent(m)
	case m.is("TagEvent") && s.starting:
		s.tagEvent(m)
	}
	return m
}

// beat notices a restart, which on a serial line leaves the connection open.
func (s *session) beat(m *message) {
	s.lastBeat = time.Now()
	if m.BootCnt.ok && s.boots.ok && m.BootCnt != s.boots {
		s.ended = errRestarted
	} else if m.BootCnt.ok {
		s.boots = m.BootCnt
	}
}

// errorEvent handles an Error report (7.1). Number 0 says that the condition has cleared.
func (s *session) errorEvent(m *message) {
	text := describe(m)
	switch m.ErrID.n {
	case 0:
		if s.running && s.fault != nil {
			s.setFault(nil)
		}
	case idTooHot:
		s.setFault(s.faultOf("overheated", "has stopped because it is too hot", "give it air, or lower power_dbm"))
	case idZoneStart:
		s.ended = &refusal{"to read", text}
	case idTimeout, idSpotError, idBadMessage, idBadCRC, idBadLength, 20, 21, 22:
		s.log.Debug().Msgf("the UHF reader reports %s", text)
	default:
		if text != s.lastError {
			s.log.Warn().Msgf("the UHF reader reports %s", text)
		}
	}
	s.lastError = text
}

// supervise questions a reader whose heartbeat is overdue, and any reader now
// and then, since one whose zones were stopped looks like one with no tags.
func (s *session) supervise() {
	overdue := time.Since(s.lastBeat) > 2*heartbeat+reportEvery
	if !overdue && !s.checkWanted && time.Since(s.checked) < checkEvery {
		return
	}
	if overdue && s.can.heartbeat {
		if m, err := s.call("GetCfg", `"Fields":["HBPeriod"]`); err == nil && m.HBPeriod == (number{0, true}) {
			s.ended = errRestarted
		}
	}
	m, err := s.call("GetActRZ", "")
	for _, p := range s.places {
		if err == nil && s.fault == nil && m.RZs != nil && !slices.Contains(m.RZs, number{p.zone, true}) {
			s.ended = errRestarted
		}
	}
	s.checked, s.checkWanted = time.Now(), false
	if overdue {
		s.lastBeat = s.checked
	}
}
