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
	maxEarly  = 256
	heartbeat = 2 * time.Second
	// checkEvery is how often a reader is asked whether our zones still run.
	checkEvery = 10 * time.Second
	// leaveTime is how long a reader gets to obey our last commands.
	leaveTime = 2 * time.Second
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
	// refusesID holds "Cmd", "RZ" or "Prof" for a reader that takes no number for it.
	refusesID map[string]bool
	// seenEvery is how often the reader reports a tag that stays.
	seenEvery time.Duration
	// early holds the spots that came during the set-up.
	early []*message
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
type abilities struct {
	heartbeat, stop, seen, lastSeen, thisTag bool
	// words is the longest read, and control says that a second read may follow it.
	words   int
	control bool
}

func (r *Reader) newSession(ctx context.Context, l *link, tick <-chan time.Time) *session {
	return &session{Reader: r, link: l, ctx: ctx, tick: tick, bufSize: minBufSize, refusesID: map[string]bool{}}
}

// leave turns the field off, and leaves nothing of ours to trouble the next program.
func (s *session) leave() {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), leaveTime)
	defer cancel()
	s.ctx, s.ended, s.tick, s.starting = ctx, nil, nil, false
	s.try("StopRZ", "")
	if s.can.thisTag {
		s.set(profile(s.accessID), "DwnCnt", "0")
	}
	if s.opts.Checksum {
		s.setChecksums(false)
	}
}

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
// error is a refusal, or else the session has ended. A value that the reader
// changed counts as refused.
func (s *session) call(command, fields string) (*message, error) {
	s.cmdID = s.cmdID%999 + 1
	text := fmt.Sprintf(`{"Cmd":%q`, command)
	if !s.refusesID["Cmd"] {
		text += fmt.Sprintf(`,"CmdID":%d`, s.cmdID)
	}
	if fields != "" {
		text += "," + fields
	}
	var told number
	for try := 0; try < sendTries && s.ended == nil; try++ {
		seal := s.theirs
		if seal.foreign {
			seal.told = told
		}
		line := seal.close([]byte(text))
		if len(line) > s.bufSize {
			return nil, &refusal{command: command, reason: "too long for its buffer"}
		}
		s.ended = s.link.send(line)
		m := s.await(replyTimeout, func(m *message) bool { return s.answers(m, command) })
		switch {
		case m == nil:
		case slices.Contains([]int{idBadMessage, idBadCRC, idBufferFull, idBadLength}, m.ErrID.n):
			// A CRC error gives the sum that was due (annex B), which is the way past an unknown rule.
			if s.damaged++; m.ErrID.n == idBadCRC {
				_ = told.UnmarshalJSON(m.ErrInfo)
			}
		case m.ErrID.n == 0:
			s.damaged = 0
			return m, nil
		case m.ErrID.n == idNoField && !s.refusesID["Cmd"] && (m.blames("CmdID") || command == "GetInfo"):
			s.refusesID["Cmd"] = true
			return s.call(command, fields)
		default:
			return m, &refusal{command, describe(m), m.ErrID.n}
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
	return m.is(command) || m.is("Error") && slices.Contains([]int{idBadMessage, idBadCRC, idBufferFull, idBadLength, idNoCommand, idNoField, idNoValue}, m.ErrID.n)
}

// try is call for what a reader may lack. It says whether the reader agreed.
func (s *session) try(command, fields string) bool {
	_, err := s.call(command, fields)
	return s.agreed(err)
}

func (s *session) agreed(err error) bool {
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
		want := s.required
		want.foreign = !s.knownCRC
		if theirs, whole := verify(frame, m, want); whole {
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
	case m.is("TagEvent") && len(s.early) < maxEarly:
		s.early = append(s.early, m)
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
		s.ended = &refusal{"to read", text, idZoneStart}
	case idTimeout, idSpotError, idBadMessage, idBadCRC, idBadLength, idNoCommand, idNoField, idNoValue:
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
