package scans

import (
	"slices"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/slots"
)

// desk is a scanner on a clock of its own, and a record of its taps.
type desk struct {
	Scanner
	now      time.Time
	taps     []string
	tappedAt time.Time
	warnings int
}

func newDesk(shared ...int) *desk {
	d := &desk{now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}
	d.Scanner = Scanner{Store: slots.Open(slots.Options{Tools: []int{0, 1}}), Slots: shared, Dependents: shared, Warn: func(string) { d.warnings++ }}
	return d
}

func (d *desk) look(span time.Duration, look reader.Sighting) {
	for end := d.now.Add(span); d.now.Before(end); d.now = d.now.Add(100 * time.Millisecond) {
		look.At = d.now
		d.Observe(look)
		if now, _ := d.Store.Snapshot(); now.Tap != nil && !now.Tap.At.Equal(d.tappedAt) {
			d.taps, d.tappedAt = append(d.taps, now.Tap.Describe()), now.Tap.At
		}
	}
}

func (d *desk) hold(span time.Duration, tags ...reader.Tag) {
	d.look(span, reader.Sighting{Tags: tags})
}

func (d *desk) fail(span time.Duration) {
	d.look(span, reader.Sighting{Fault: &reader.Fault{Advice: "check the wires"}})
}

func tagOf(uid, material string) reader.Tag {
	return reader.Tag{UID: uid, Reading: &formats.Reading{Outcome: formats.Decoded, Filament: formats.Filament{Format: "test", Material: material}}}
}

func TestATapIsOneComingOfATag(t *testing.T) {
	const s = time.Second
	pla, abs := tagOf("A1", "PLA"), tagOf("B2", "ABS")
	blank := reader.Tag{UID: "C3", Reading: &formats.Reading{Outcome: formats.Blank}}
	for name, c := range map[string]struct {
		do   func(*desk)
		want []string
	}{
		"left lying":   {func(d *desk) { d.hold(10*time.Minute, pla) }, []string{"PLA"}},
		"tapped twice": {func(d *desk) { d.hold(s, pla); d.hold(2 * s); d.hold(s, pla) }, []string{"PLA", "PLA"}},
		"read late":    {func(d *desk) { d.hold(s, reader.Tag{UID: "A1"}); d.hold(s, pla) }, []string{"PLA"}},
		"known, and too quick to read": {func(d *desk) {
			d.hold(s, pla)
			d.hold(5 * s)
			d.hold(s/10, reader.Tag{UID: "A1"})
			d.hold(s)
		}, []string{"PLA", "PLA"}},
		"at the rim": {func(d *desk) {
			for _, gap := range []time.Duration{s, 9 * s, s, 20 * s} {
				d.hold(s, pla)
				d.hold(gap)
			}
		}, []string{"PLA"}},
		"a change of mind": {func(d *desk) {
			for _, tag := range []reader.Tag{pla, pla, abs, pla} {
				d.hold(s, tag)
				d.hold(s)
			}
		}, []string{"PLA", "ABS", "PLA"}},
		"a sticker beside the tag": {func(d *desk) { d.hold(s/2, pla); d.hold(s, pla, blank) }, []string{"PLA"}},
		"a phone":                  {func(d *desk) { d.hold(3*s, reader.Tag{UID: "08112233"}) }, nil},
		"through a fault":          {func(d *desk) { d.hold(s, pla); d.fail(time.Minute); d.hold(s, pla) }, []string{"PLA"}},
	} {
		d := newDesk()
		d.hold(s)
		if c.do(d); !slices.Equal(d.taps, c.want) {
			t.Errorf("%s: the taps were %q, want %q", name, d.taps, c.want)
		}
	}
	d := newDesk()
	if d.hold(time.Minute, pla); d.taps != nil {
		t.Errorf("a tag that lay there at the start was tapped")
	}
}

func TestAFaultShowsOnItsSlotsOrIsSaidOnce(t *testing.T) {
	tap, shared := newDesk(), newDesk(0, 1)
	for range 3 {
		for _, d := range []*desk{tap, shared} {
			d.hold(time.Second)
			d.fail(time.Second)
		}
	}
	now, _ := shared.Store.Snapshot()
	if tap.warnings != 1 || shared.warnings != 0 || now.Slots[1].ReaderFault != "check the wires" {
		t.Errorf("%d and %d warnings, and the slot has %q", tap.warnings, shared.warnings, now.Slots[1].ReaderFault)
	}
}

func TestAScannerOfOneSlotIsItsReader(t *testing.T) {
	d := newDesk(1)
	d.hold(time.Second, tagOf("A1", "PLA"))
	if now, _ := d.Store.Snapshot(); now.Slots[1].Material != "PLA" || !now.Slots[1].TagInRange {
		t.Errorf("%+v", now.Slots[1])
	}
}
