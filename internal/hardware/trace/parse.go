package trace

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"spoolagent/internal/util/textfile"
)

// Trace is a recording that has been read back.
type Trace struct {
	heading string
	tracks  []*track
}

// track is one slot's part of a trace.
type track struct {
	slot, bus int
	driver    string
	events    []event
}

type event struct {
	line int
	at   time.Duration
	kind string
	// sent lacks the bytes that were hidden, of which there were hidden.
	sent, received []byte
	hidden         int
}

// Parse reads a trace. A last line with no end is dropped, since a recording
// may stop anywhere.
func Parse(r io.Reader) (*Trace, error) {
	// A trace that was saved as UTF-16, with CRLF, is a little over twice the size.
	text, err := textfile.ReadAll(r, 3*MaxSize)
	if err == nil {
		text, err = textfile.Decode(text)
	}
	if err != nil {
		return nil, err
	}
	lines := strings.Split(string(text), "\n")
	t, bySlot := &Trace{heading: strings.TrimSpace(lines[0])}, map[int]*track{}
	if t.heading != heading && t.heading != firstHeading {
		return nil, fmt.Errorf("this is not a trace: it does not start with %q", heading)
	}
	for n, line := range lines[:len(lines)-1] {
		if fields := strings.Fields(line); len(fields) > 0 && fields[0][0] != '#' {
			if err := t.add(bySlot, n+1, fields); err != nil {
				return nil, fmt.Errorf("line %d: %w", n+1, err)
			}
		}
	}
	return t, nil
}

func (t *Trace) add(bySlot map[int]*track, line int, f []string) error {
	if len(f) < 4 || len(f) != map[string]int{"on": 5, "spi": 5, "tx": 4, "rx": 4}[f[2]] {
		return errors.New("expected a time, a slot, and on, spi, tx or rx with its values")
	}
	at, timeErr := time.ParseDuration(f[0] + "s")
	slot, slotErr := strconv.Atoi(f[1])
	if err := errors.Join(timeErr, slotErr); err != nil {
		return err
	}
	own := bySlot[slot]
	if (own == nil) != (f[2] == "on") {
		return fmt.Errorf("slot %d must have one `on` line, before its traffic", slot)
	}
	if own == nil {
		bus, err := strconv.Atoi(f[4])
		bySlot[slot] = &track{slot: slot, bus: bus, driver: f[3]}
		t.tracks = append(t.tracks, bySlot[slot])
		return err
	}
	e, err := parseEvent(f[2], f[3:])
	e.line, e.at = line, at
	own.events = append(own.events, e)
	return err
}

func parseEvent(kind string, values []string) (e event, err error) {
	if e.kind = kind; kind != "rx" {
		shown := strings.TrimRight(values[0], "?")
		e.hidden = (len(values[0]) - len(shown)) / 2
		e.sent, err = hex.DecodeString(shown)
	}
	if received := values[len(values)-1]; err == nil && kind != "tx" && received != "-" {
		e.received, err = hex.DecodeString(received)
	}
	return e, err
}
