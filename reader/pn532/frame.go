package pn532

import (
	"bytes"
	"errors"
)

// Frames are as in the user manual, 6.2.1.
var (
	ackFrame  = []byte{0x00, 0x00, 0xFF, 0x00, 0xFF, 0x00}
	nackFrame = []byte{0x00, 0x00, 0xFF, 0xFF, 0x00, 0x00}
)

const (
	toChip, fromChip = 0xD4, 0xD5
	syntaxError      = 0x7F
	// frameOverhead is the preamble, start code, length, checksums and postamble.
	frameOverhead = 7
)

var (
	errSilent  = errors.New("no answer")
	errGarbled = errors.New("a frame was corrupt")
	errPartial = errors.New("a frame is incomplete")
)

// appendFrame wraps a command of at most 254 bytes.
func appendFrame(frame, command []byte) []byte {
	length := byte(len(command) + 1)
	frame = append(frame, 0x00, 0x00, 0xFF, length, -length, toChip)
	frame = append(frame, command...)
	return append(frame, -(toChip + sum(command)), 0x00)
}

// parseFrame finds the first frame in raw, whose preamble may be of any
// length. It returns the frame's body, which is empty for an ACK, and the
// bytes after it. We ask for no reply long enough to need an extended frame.
func parseFrame(raw []byte) (body, rest []byte, err error) {
	_, frame, found := bytes.Cut(raw, []byte{0x00, 0xFF})
	if !found || len(frame) < 2 {
		return nil, raw, errPartial
	}
	length, check, frame := int(frame[0]), frame[1], frame[2:]
	switch {
	case length == 0 && check == 0xFF:
		return nil, frame, nil
	case length == 0 || byte(length)+check != 0:
		return nil, nil, errGarbled
	case len(frame) <= length:
		return nil, raw, errPartial
	case sum(frame[:length+1]) != 0:
		return nil, nil, errGarbled
	}
	return frame[:length], frame[length+1:], nil
}

func sum(b []byte) (total byte) {
	for _, v := range b {
		total += v
	}
	return total
}
