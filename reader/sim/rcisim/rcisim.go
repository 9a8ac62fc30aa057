// Package rcisim is a simulated UHF reader that speaks version 2 of the RAIN
// Communication Interface, with tags on its antennas. It shares no code with
// the client, and refuses whatever the guideline does not allow. Section
// numbers in comments are the guideline's.
package rcisim

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	antennas = 8
	bufSize  = 256
	// round is the time from one inventory to the next.
	round = 50 * time.Millisecond
)

// Model says what a reader lacks, and how it takes what the guideline leaves
// open. The zero value has everything.
type Model struct {
	// Lacks names commands and fields that are not supported. A name such as
	// "StartRZ.ID" is of a field that one command lacks.
	Lacks []string
	// Fixed holds fields that can have only one value, in JSON. The reader takes
	// that in place of any other, and answers that it has changed the value.
	Fixed map[string]string
	// MaxWords, if set, is the longest read. A longer one is refused, or with
	// ShortensReads cut down.
	MaxWords      int
	ShortensReads bool
	// SelfStart starts every zone at power-on (6.3.2).
	SelfStart bool
	// NoSetAll refuses the ID 0 for all zones or profiles.
	NoSetAll bool
	// TightBuffer has no room for the answer to GetInfo.
	TightBuffer bool
	// OneZone and OneProfile make a reader that has one, and ignores IDs.
	OneZone, OneProfile bool
	// OwnIDs numbers new zones and profiles whatever the command asks for.
	OwnIDs bool
	// NoCmdID leaves the CmdID out of replies.
	NoCmdID bool
	// Version1 quotes the CmdID and reports memory as tuples.
	Version1 bool
	// LateThisTag answers ThisTag when it is over rather than when it begins.
	LateThisTag bool
	// CRC is the rule for checksums.
	CRC CRCRule
}

// Tag is a UHF tag. Lengths are in whole 16-bit words.
type Tag struct {
	EPC, User []byte
	// Locked makes writes fail.
	Locked bool
	// Weak makes the tag answer inventories and fail everything else.
	Weak bool
}

// Reader is one simulated reader. Like a real one, it keeps its settings from
// one connection to the next. Its methods may be called from any goroutine.
type Reader struct {
	model Model

	mu sync.Mutex
	state
	boots int
	field [antennas + 1][]*Tag
	out   chan []byte
	// hangUp ends the current connection, if there is one.
	hangUp func()
	trouble
}

// trouble is how the reader misbehaves just now.
type trouble struct {
	off, mute, hot bool
	ignore         int
	noise          func(line []byte) []byte
	// accesses counts down the memory accesses left before all fail, unless negative.
	accesses int
}

// New returns a reader with eight antennas that has just been switched on.
func New(m Model) *Reader {
	return &Reader{model: m, state: freshState(m), trouble: trouble{accesses: -1}, hangUp: func() {}}
}

func (r *Reader) locked(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

// Put makes these the tags in range of an antenna, numbered from 1. Their
// fields are the reader's until they are taken away.
func (r *Reader) Put(antenna int, tags ...*Tag) { r.locked(func() { r.field[antenna] = tags }) }

// SetOff drops the connection and refuses new ones, or allows them again.
func (r *Reader) SetOff(off bool) {
	r.locked(func() {
		if r.off = off; off {
			r.hangUp()
		}
	})
}

// SetMute keeps the connection open while nothing passes, like a pulled cable.
func (r *Reader) SetMute(mute bool) { r.locked(func() { r.mute = mute }) }

// SetHot stops or resumes reading, with the Error report that goes with it.
func (r *Reader) SetHot(hot bool) {
	r.locked(func() {
		event := report{Report: "Error", ErrID: new(0)}
		if r.hot = hot; hot {
			event.ErrID, event.ErrInfo = new(8), quote("PA")
		}
		r.send(event)
	})
}

// Ignore drops the next n commands, as a busy reader may (3.2).
func (r *Reader) Ignore(n int) { r.locked(func() { r.ignore = n }) }

// SetNoise passes every line, in both directions, through noise. It may be nil.
func (r *Reader) SetNoise(noise func(line []byte) []byte) { r.locked(func() { r.noise = noise }) }

// FadeAfter lets n more words be read or written and fails the rest, until it
// is called with a negative n.
func (r *Reader) FadeAfter(n int) { r.locked(func() { r.accesses = n }) }

// Reboot loses every setting and keeps the connection, as on a serial line.
func (r *Reader) Reboot() {
	r.locked(func() {
		r.boots++
		r.state = freshState(r.model)
		r.beat()
	})
}

// Stop stops every zone, as another program might.
func (r *Reader) Stop() { r.locked(func() { r.stopZones([]int{0}) }) }

// Obey carries out commands, as if another program had sent them before ours
// connects, and lets the zones that then run hear what is in range.
func (r *Reader) Obey(commands ...string) (err error) {
	r.locked(func() {
		for _, text := range commands {
			var command fields
			var reply report
			if json.Unmarshal([]byte(text), &command) != nil || json.Unmarshal(command["Cmd"], &reply.Report) != nil {
				err = fmt.Errorf("%s is no command", text)
				return
			}
			delete(command, "Cmd")
			if bad := r.carryOutCommand(command, &reply); bad != nil {
				err = fmt.Errorf("%s gives error %d", text, bad.id)
				return
			}
		}
		r.tick()
	})
	return err
}

// Radiating reports whether any zone is started.
func (r *Reader) Radiating() (on bool) {
	r.locked(func() { on = len(r.active) > 0 })
	return on
}

// Say sends text as it is.
func (r *Reader) Say(text string) { r.locked(func() { r.emit([]byte(text)) }) }

// Dial connects to the reader in memory.
func (r *Reader) Dial(context.Context) (io.ReadWriteCloser, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.off {
		return nil, errors.New("connection refused")
	}
	ours, theirs := net.Pipe()
	go r.Serve(ours)
	return theirs, nil
}

// Serve speaks on conn until it ends or another connection takes its place.
func (r *Reader) Serve(conn io.ReadWriteCloser) {
	ctx, hangUp := context.WithCancel(context.Background())
	out := make(chan []byte, 8192)
	r.locked(func() {
		r.hangUp()
		r.out, r.hangUp = out, hangUp
		r.beat()
	})
	var parts sync.WaitGroup
	defer parts.Wait()
	defer hangUp()
	context.AfterFunc(ctx, func() { conn.Close() })
	parts.Go(func() { r.run(ctx, conn, out) })
	lines := bufio.NewScanner(conn)
	lines.Split(splitLines)
	for lines.Scan() {
		r.locked(func() { r.receive(slices.Clone(lines.Bytes())) })
	}
}

func (r *Reader) run(ctx context.Context, conn io.Writer, out <-chan []byte) {
	ticker := time.NewTicker(round)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			r.locked(r.tick)
		case line := <-out:
			if _, err := conn.Write(line); err != nil {
				return
			}
		}
	}
}

// splitLines ends a line at any of the four line endings (4.1), and keeps the
// ending, since Len counts it.
func splitLines(data []byte, _ bool) (int, []byte, error) {
	end := bytes.IndexAny(data, "\r\n")
	if end < 0 {
		return 0, nil, nil
	}
	end = len(data) - len(bytes.TrimLeft(data[end:], "\r\n"))
	return end, data[:end], nil
}

func (r *Reader) emit(line []byte) {
	if r.mute {
		return
	}
	if r.noise != nil {
		line = r.noise(line)
	}
	select {
	case r.out <- line:
	default:
	}
}
