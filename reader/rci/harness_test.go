package rci

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/sim/rcisim"
)

// nameFormat is a tag format that needs more than the watch profile reads: an
// N, then a name padded to byte 48.
type nameFormat struct{}

func (nameFormat) ClassicKeys([]byte, int) []formats.ClassicKey { return nil }

func (nameFormat) Decode(im *formats.Image) formats.Reading {
	r := formats.Reading{Outcome: formats.Unknown, Filament: formats.Filament{UID: im.UIDHex()}}
	need := formats.Span{To: 2}
	if head, ok := im.Get(need); ok && head[0] != 'N' {
		return r
	} else if ok {
		need.To = 48
	}
	if data, ok := im.Get(need); ok {
		r.Outcome, r.Filament.Name = formats.Decoded, strings.TrimSpace(string(data[1:]))
	} else if !im.Final {
		r.Outcome, r.Need = formats.Incomplete, need
	}
	return r
}

func epc(n int) []byte {
	return []byte{0x30, 0, 0, 0, 0, 0, 0, 0, 0, 0, byte(n >> 8), byte(n)}
}

// named puts the name at the far end, where only ThisTag reaches.
func named(n int, name string) *rcisim.Tag {
	return &rcisim.Tag{EPC: epc(n), User: fmt.Appendf(nil, "N%47s%16s", name, "")}
}

// bench is a client and a simulated reader, and a record of all that the client said.
type bench struct {
	*rcisim.Reader
	t      *testing.T
	client *Reader

	mu        sync.Mutex
	sightings map[int][]reader.Sighting
	lists     [][]formats.Filament
	logged    bytes.Buffer
}

func (b *bench) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.logged.Write(line)
}

// shelf marks a Place as a shelf.
func shelf([]formats.Filament) {}

func antennas(numbers ...int) (places []Place) {
	for _, n := range numbers {
		places = append(places, Place{Antenna: n})
	}
	return places
}

func start(t *testing.T, sim *rcisim.Reader, o Options) *bench {
	b := &bench{Reader: sim, t: t, sightings: map[int][]reader.Sighting{}}
	o.Places = slices.Clone(o.Places)
	for i := range o.Places {
		if p := &o.Places[i]; p.Listed != nil {
			p.Listed = func(tags []formats.Filament) {
				b.mu.Lock()
				defer b.mu.Unlock()
				b.lists = append(b.lists, tags)
			}
		} else {
			p.Slot, p.Sighted = i, func(s reader.Sighting) {
				b.mu.Lock()
				defer b.mu.Unlock()
				b.sightings[s.Slot] = append(b.sightings[s.Slot], s)
			}
		}
	}
	if o.Dial == nil {
		o.Dial = sim.Dial
	}
	if o.Decoder == nil {
		o.Decoder = nameFormat{}
	}
	o.Name, o.Log = "bench", zerolog.New(b).Level(zerolog.InfoLevel)
	b.client = New(o)
	var running sync.WaitGroup
	running.Go(func() {
		if err := b.client.Run(t.Context()); !errors.Is(err, context.Canceled) {
			t.Errorf("Run ended with %v", err)
		}
	})
	t.Cleanup(running.Wait)
	return b
}

// show gives a sighting as "fault:kind", or as each tag's name. A tag with
// none shows its outcome, and one not read yet a question mark.
func show(s reader.Sighting) string {
	if s.Fault != nil {
		return "fault:" + s.Fault.Kind
	}
	var words []string
	for _, tag := range s.Tags {
		switch {
		case tag.Reading == nil:
			words = append(words, "?")
		case tag.Reading.Outcome == formats.Decoded:
			words = append(words, tag.Reading.Filament.Name)
		default:
			words = append(words, string(tag.Reading.Outcome))
		}
	}
	return strings.Join(words, " ")
}

func (b *bench) history(slot int) []reader.Sighting {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.sightings[slot])
}

func (b *bench) latest(slot int) reader.Sighting {
	all := append([]reader.Sighting{{Fault: &reader.Fault{Kind: "unreported"}}}, b.history(slot)...)
	return all[len(all)-1]
}

// shown lists the distinct things that a slot has shown, in order.
func (b *bench) shown(slot int) (all []string) {
	for _, s := range b.history(slot) {
		all = append(all, show(s))
	}
	return slices.Compact(all)
}

// await waits for the first slots to show what is wanted.
func (b *bench) await(want ...string) {
	b.t.Helper()
	got := make([]string, len(want))
	for range 3000 {
		for slot := range want {
			got[slot] = show(b.latest(slot))
		}
		if slices.Equal(got, want) {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	b.t.Fatalf("the slots show %q, want %q\n%s", got, want, b.log())
}

func (b *bench) log() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.logged.String()
}

func (b *bench) listSizes() (sizes []int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, list := range b.lists {
		sizes = append(sizes, len(list))
	}
	return sizes
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}
