package household

import (
	"fmt"
	"math/rand/v2"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

var (
	// polymers is drawn from evenly, so PLA is the commonest.
	polymers = []string{"PLA", "PLA", "PLA", "PLA", "PETG", "PETG", "ABS", "TPU"}
	colors   = []string{"#000000", "#FFFFFF", "#FF0000", "#0000FF", "#00AA00", "#808080"}
)

// spool is a real spool.
type spool struct {
	id int
	// polymer and color are what is wound on it, which after a refill is not what its tag says.
	polymer, color string
	tags           []*tag
	// angle counts turns. flipped says that it sits the other way round.
	angle   float64
	flipped bool
	// named says that spoolagent has been told what its tags do not say, or say wrongly.
	named, refilled bool
}

// tag is a chip on one of a spool's flanges.
type tag struct {
	uid     string
	reading *formats.Reading
	angle   float64
	far     bool
	// read says that a reader has had it whole since the power came on.
	read bool
}

// place is one slot of the changer.
type place struct {
	spool *spool
	// before is the polymer that was here last, which a forgetful owner slices for.
	before            string
	hasReader, sensed bool
	// clues is what could have shown spoolagent that this spool came.
	clues clues
	// known says that it has been shown what the spool is, and misled that the owner said otherwise.
	known, misled bool
	// still is when the spool last moved.
	still time.Time
}

type clues struct{ tag, word, sensor, departure, elsewhere bool }

func (c clues) any() bool { return c != clues{} }

type habit int

const (
	tellsUs habit = iota
	tellsChanger
	tellsMainsail
	tellsNobody
)

// home is one printer, its spools and its owner.
type home struct {
	random *rand.Rand
	now    time.Time
	places []*place
	shelf  []*spool
	habit  habit
	// careful owners turn a new spool until its tag has passed the reader.
	careful bool
	// hasty owners hardly turn a spool that they load, tell nobody, and slice every other job wrongly.
	hasty bool
	// farFlange says that a reader hears the far flange of the spool before it,
	// and leak that it hears the near flange of the one after, over a smaller arc.
	farFlange, leak bool
	spools, chips   int
	feeding         int
	on              bool

	*agent
	tally    *tally
	watchers []watcher
}

func (h *home) chance(p float64) bool { return h.random.Float64() < p }

func (h *home) between(low, high float64) float64 { return low + (high-low)*h.random.Float64() }

func pick[T any](h *home, from []T) T { return from[h.random.IntN(len(from))] }

func newHome(seed uint64, t *tally) *home {
	h := &home{random: rand.New(rand.NewPCG(seed, 14)), now: time.Date(2026, 1, 1, 8, 0, 0, 0, time.UTC), feeding: -1, tally: t}
	h.habit = pick(h, []habit{tellsUs, tellsUs, tellsUs, tellsUs, tellsChanger, tellsChanger, tellsMainsail, tellsNobody, tellsNobody, tellsNobody})
	h.careful, h.farFlange, h.leak = h.chance(0.5), h.chance(0.35), h.chance(0.15)
	sensed, readers := h.chance(0.5), pick(h, []float64{1, 1, 1, 1, 1, 1, 1, 1, 0.5, 0})
	for range pick(h, []int{1, 2, 4, 4, 4, 4, 8}) {
		h.places = append(h.places, &place{hasReader: h.chance(readers), sensed: sensed})
	}
	for range len(h.places) + 10 {
		h.shelf = append(h.shelf, h.buy())
	}
	return h
}

// buy makes a spool: 30% have no tag, 30% one, 15% two that share a serial
// number, 10% two that only read alike, 7% a locked tag and a sticker, and 8%
// a blank sticker.
func (h *home) buy() *spool {
	h.spools++
	sp := &spool{id: h.spools, polymer: pick(h, polymers), color: pick(h, colors)}
	says := formats.Filament{Format: "test", Material: sp.polymer, Type: sp.polymer, Colors: []string{sp.color}, DiameterMM: 1.75}
	add := func(outcome formats.Outcome, far bool) {
		h.chips++
		t := &tag{uid: fmt.Sprintf("%08X", h.chips), angle: h.random.Float64(), far: far}
		t.reading = &formats.Reading{Outcome: outcome, Message: "It is " + string(outcome)}
		if outcome == formats.Decoded {
			t.reading.Filament, t.reading.Message = says, ""
		}
		t.reading.Filament.UID = t.uid
		sp.tags = append(sp.tags, t)
	}
	switch kind := h.random.IntN(100); {
	case kind < 30:
	case kind < 60:
		add(formats.Decoded, false)
	case kind < 85:
		if kind < 75 {
			says.Identity = fmt.Sprintf("test:%d", sp.id)
		}
		add(formats.Decoded, false)
		add(formats.Decoded, true)
	case kind < 92:
		add(formats.Decoded, false)
		add(formats.Locked, false)
	default:
		add(formats.Blank, false)
	}
	return sp
}

// speaks reports whether a tag tells the truth about its spool, by itself or by
// what the owner once said.
func (sp *spool) speaks(t *tag) bool {
	if t.reading.Outcome == formats.Decoded {
		return !sp.refilled || sp.named
	}
	return t.reading.Outcome == formats.Blank && sp.named
}

func (t *tag) heard(whole bool) reader.Tag {
	if t.read = t.read || whole; t.read {
		return reader.Tag{UID: t.uid, Reading: t.reading}
	}
	return reader.Tag{UID: t.uid}
}
