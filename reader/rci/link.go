package rci

import (
	"context"
	"fmt"
	"io"
	"time"
)

const (
	maxMessage   = 32 << 10
	writeTimeout = 3 * time.Second
)

// link is one connection, cut into messages.
type link struct {
	conn io.ReadWriteCloser
	// frames is closed when the connection ends, and err then says why.
	frames chan []byte
	err    error
}

func openLink(ctx context.Context, dial Dial) (*link, error) {
	conn, err := dial(ctx)
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", errAbsent, err)
	}
	l := &link{conn: conn, frames: make(chan []byte, 16)}
	go l.receive()
	return l, nil
}

func (l *link) receive() {
	defer close(l.frames)
	var split splitter
	buf := make([]byte, 4096)
	for l.err == nil {
		var n int
		n, l.err = l.conn.Read(buf)
		for _, b := range buf[:n] {
			if frame, ended := split.add(b); ended {
				l.frames <- frame
			}
		}
	}
}

// send gives up by closing the connection, as a serial port has no deadlines.
func (l *link) send(line []byte) error {
	defer time.AfterFunc(writeTimeout, func() { l.conn.Close() }).Stop()
	if _, err := l.conn.Write(line); err != nil {
		return fmt.Errorf("%w (%w)", errLost, err)
	}
	return nil
}

func (l *link) close() {
	l.conn.Close()
	for range l.frames {
	}
}

// splitter finds JSON objects in a stream. It counts braces rather than lines
// because a reader may format its reports (4.1), and it finds its place again
// after lost bytes.
type splitter struct {
	frame           []byte
	depth           int
	quoted, escaped bool
	// midLine is false at the start of a line, and stray is true once the
	// line has had text outside any object.
	midLine, stray bool
}

// add takes the next byte, and says whether it ends a frame. The frame is nil
// for a stretch that was not an object.
func (s *splitter) add(b byte) (frame []byte, ended bool) {
	eol := b == '\r' || b == '\n'
	switch {
	case b == '{' && (s.depth == 0 || !s.midLine):
		ended = s.depth > 0
		*s = splitter{frame: []byte{b}, depth: 1, midLine: true}
		return nil, ended
	case eol && (s.quoted || s.stray), len(s.frame) >= maxMessage:
		*s = splitter{midLine: !eol}
		return nil, true
	}
	s.midLine = !eol
	if s.depth == 0 {
		s.stray = s.stray || !eol && b != ' '
		return nil, false
	}
	s.frame = append(s.frame, b)
	s.track(b)
	if s.depth > 0 {
		return nil, false
	}
	frame, s.frame = s.frame, nil
	return frame, true
}

func (s *splitter) track(b byte) {
	switch {
	case s.escaped:
		s.escaped = false
	case b == '"':
		s.quoted = !s.quoted
	case s.quoted:
		s.escaped = b == '\\'
	case b == '{':
		s.depth++
	case b == '}':
		s.depth--
	}
}
