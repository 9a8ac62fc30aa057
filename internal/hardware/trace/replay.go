package trace

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
)

// maxRepeats bounds how often one recorded answer is given again.
const maxRepeats = 1000

var errEnded = errors.New("the trace has ended")

// Replay runs the scheduler and the PN532 driver against the recorded answers,
// at the recorded times, and returns what they report, slot by slot. Other
// chips' slots are left out. The error names each line at which a driver sent
// something else than the recorded one did; that slot's replay ends there.
func (t *Trace) Replay(decoder formats.Decoder) (sightings []reader.Sighting, err error) {
	for _, own := range t.tracks {
		if own.driver != "pn532" || len(own.events) == 0 {
			continue
		}
		p := &player{events: own.events}
		device := p.device()
		if t.heading == firstHeading {
			device.AlwaysTurnFieldOff()
		}
		// How a slot is searched depends on how many share its bus.
		stations := []*reader.Station{{Slot: own.slot, Device: device}}
		for _, other := range t.tracks {
			if other != own && other.bus == own.bus {
				stations = append(stations, &reader.Station{Slot: other.slot, Device: emptyReader{}})
			}
		}
		bus := reader.NewBus(reader.BusOptions{Clock: &p.clock, Decoder: decoder, Interval: time.Millisecond, Report: func(s reader.Sighting) {
			if s.Slot == own.slot && p.err == nil {
				sightings = append(sightings, s)
			}
		}}, stations...)
		for p.err == nil {
			p.clock.Sleep(p.untilNext())
			bus.Round(context.Background())
		}
		if !errors.Is(p.err, errEnded) {
			err = errors.Join(err, p.err)
		}
	}
	return sightings, err
}

// emptyReader is a reader that never has a tag.
type emptyReader struct{ reader.Device }

func (emptyReader) Init() (string, error)              { return "", nil }
func (emptyReader) List(bool) ([]reader.Target, error) { return nil, nil }
func (emptyReader) FieldOff() error                    { return nil }

// player is one slot's port. How often a driver polls depends on its host's
// timing, so a poll may come more or fewer times than it was recorded.
type player struct {
	// Conn is nil: a driver calls only Tx.
	spi.Conn
	clock   sim.VirtualClock
	events  []event
	last    event
	repeats int
	err     error
}

func (p *player) device() *pn532.Dev {
	if p.events[0].kind != "spi" {
		return pn532.NewSerial(p, p)
	}
	return pn532.NewSPI(&reader.SPI{Conn: p, Port: p, Speed: pn532.DefaultSpeed, Clock: p}, pn532.SPIOptions{})
}

func (p *player) Now() time.Time { return p.clock.Now() }

// Sleep ends at the next recorded event, since the recorded driver may have
// learnt shorter waits. Only a poll beyond those recorded takes its own time.
func (p *player) Sleep(d time.Duration) {
	if p.repeats == 0 {
		d = min(d, p.untilNext())
	}
	p.clock.Sleep(d)
}

func (p *player) untilNext() time.Duration {
	if len(p.events) == 0 {
		return 0
	}
	return p.events[0].at - p.clock.Elapsed()
}

func (e event) matches(kind string, sent []byte) bool {
	return e.kind == kind && len(sent) == len(e.sent)+e.hidden && bytes.HasPrefix(sent, e.sent)
}

func (p *player) play(kind string, sent []byte) ([]byte, error) {
	again := p.last.matches(kind, sent) && p.repeats < maxRepeats
	next := slices.IndexFunc(p.events, func(e event) bool { return e.matches(kind, sent) || !e.matches(p.last.kind, p.last.sent) })
	switch {
	case p.err != nil:
	case next < 0:
		p.err = errEnded
	case p.events[next].matches(kind, sent):
		p.events = p.events[next:]
		p.clock.Sleep(p.untilNext())
		p.last, p.events, p.repeats = p.events[0], p.events[1:], 0
		return p.last.received, nil
	case kind == "rx":
		p.clock.Sleep(10 * time.Millisecond)
		return nil, nil
	case again:
		p.repeats++
		return p.last.received, nil
	default:
		e := p.events[next]
		p.err = fmt.Errorf("line %d: the trace has %s %X, but the driver now sends %s %X", e.line, e.kind, e.sent, kind, sent)
	}
	return nil, p.err
}

func (p *player) Tx(w, r []byte) error {
	received, err := p.play("spi", w)
	copy(r, received)
	return err
}

func (p *player) Write(b []byte) (int, error) {
	_, err := p.play("tx", b)
	return len(b), err
}

func (p *player) Read(b []byte) (int, error) {
	received, err := p.play("rx", nil)
	return copy(b, received), err
}

func (p *player) LimitSpeed(physic.Frequency) error  { return nil }
func (p *player) SetReadTimeout(time.Duration) error { return nil }
func (p *player) ResetInputBuffer() error            { return nil }
