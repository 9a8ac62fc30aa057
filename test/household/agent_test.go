package household

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/amount/turns"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/guard"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/printer"
	"spoolagent/profiles"
	"spoolagent/reader"
	"spoolagent/slots"
)

// agent is the real parts of spoolagent that a home drives.
type agent struct {
	dir     string
	store   *slots.Store
	tracker *turns.Tracker
	checker *compare.Checker
	fed     printer.Fed
	// guarded is what the feeding slot showed when the guard last looked.
	guarded *belief

	// departed and vacated are the simulation's notes on a change under way.
	departed map[int]bool
	vacated  map[*spool]int
	threaded map[int]bool
}

type belief struct {
	load       uint64
	material   string
	candidates int
}

func (h *home) install(dir string) {
	h.agent = &agent{dir: dir, departed: map[int]bool{}, vacated: map[*spool]int{}, threaded: map[int]bool{},
		checker: compare.New(profiles.Default(), compare.Options{Levels: map[compare.Kind]compare.Level{compare.KindMixed: compare.Ignore}})}
	h.powerOn()
	for n := range h.places {
		h.putIn(n, h.fromShelf())
	}
}

func (h *home) powerOn() {
	o := slots.Options{File: filepath.Join(h.dir, "slots.json"), Complete: profiles.Default().Complete, Now: func() time.Time { return h.now }}
	for n, p := range h.places {
		o.Tools, o.NoReader = append(o.Tools, n), append(o.NoReader, !p.hasReader)
	}
	h.store, h.on, h.fed = slots.Open(o), true, printer.Fed{Slot: printer.None}
	h.tracker = turns.New(turns.Options{Slots: h.store, NoEstimate: true, File: filepath.Join(h.dir, "turns.json")})
	h.wait(5 * time.Second)
	for n := range h.places {
		h.sense(n, h.threaded[n])
	}
	h.wait(20 * time.Second)
}

func (h *home) powerOff() {
	// The tracker saves as it stops.
	stopped, stop := context.WithCancel(context.Background())
	stop()
	_ = h.tracker.Run(stopped, func() (printer.Fed, <-chan struct{}) { return h.fed, nil })
	if err := h.store.Close(); err != nil {
		panic(err)
	}
	h.on = false
	for _, sp := range h.shelf {
		sp.forgetReadings()
	}
	for _, p := range h.places {
		p.spool.forgetReadings()
	}
}

func (sp *spool) forgetReadings() {
	for _, t := range sp.tags {
		t.read = false
	}
}

func (h *home) observe(s reader.Sighting) {
	h.store.Observe(s)
	h.tracker.Observe(s)
}

func (h *home) sense(n int, filament bool) {
	if h.threaded[n] = filament; h.on && h.places[n].sensed {
		h.store.SetSensor(n, filament)
	}
}

func (h *home) setFeeding(n int) {
	h.feeding, h.fed.Slot, h.guarded = n, n, nil
	h.store.SetFeeding(n)
	h.tracker.Feed(h.fed)
}

func (h *home) fedMM(_ int, mm float64) {
	h.fed.MM += mm
	h.fed.At = h.now
	h.tracker.Feed(h.fed)
}

func (h *home) slot(n int) slots.Slot {
	snapshot, _ := h.store.Snapshot()
	return snapshot.Slots[n]
}

func (sp *spool) is(f formats.Filament) bool {
	return f.Material == sp.polymer && slices.Equal(f.Colors, []string{sp.color})
}

func (h *home) showsRight(n int) bool {
	s := h.slot(n)
	return h.places[n].spool.is(s.Filament) && !s.Unconfirmed
}

func (h *home) tell(n int, f formats.Filament) {
	word := map[habit]slots.Word{tellsChanger: {By: "the changer", Changer: true}, tellsMainsail: {By: "Mainsail"}}[h.habit]
	word.Filament = f
	if err := h.store.Tell(n, word); err != nil {
		panic(err)
	}
}

// answer has the owner tap the candidate that fits, or else say what the spool is.
func (h *home) answer(n int) {
	sp := h.places[n].spool
	for _, c := range h.slot(n).Candidates {
		if sp.is(c.Filament) {
			if err := h.store.Choose(n, c.Spool); err != nil {
				panic(err)
			}
			h.told(n, sp.polymer)
			return
		}
	}
	h.say(n, sp.polymer)
}

func (h *home) check(j job.Job) compare.Report {
	snapshot, _ := h.store.Snapshot()
	return h.checker.CheckOn(compare.Printer{ChangesTools: len(h.places) > 1}, j, snapshot)
}

// pauses reports whether the guard stops a job for the slot that feeds.
func (h *home) pauses(j job.Job, feeding int) bool {
	s := h.slot(feeding)
	now := belief{s.Load, s.Material, len(s.Candidates)}
	if h.guarded != nil && *h.guarded == now {
		return false
	}
	h.guarded = &now
	// The slot that feeds prints first, and every other tool comes later.
	j.Course = job.Course{{To: 1, Tool: feeding, FedMM: turnMM}}
	for _, t := range j.Tools {
		end := j.Course[len(j.Course)-1].To
		j.Course = append(j.Course, job.Stretch{From: end, To: end + 1, Tool: t.Tool, FedMM: turnMM})
	}
	snapshot, _ := h.store.Snapshot()
	state := printer.State{Ready: true, Job: printer.Printing, Extruded: true, Tool: feeding, Slot: feeding, Feeding: feeding, SeveralTools: len(h.places) > 1}
	return len(guard.Decide(h.checker, guard.Situation{Printer: state, Slots: snapshot, Job: j}).Pause) > 0
}

// explain records what a slot believed when something went wrong.
func (h *home) explain(what string, n int) {
	if n < 0 {
		return
	}
	s, p := h.slot(n), h.places[n]
	var names []string
	for _, c := range s.Candidates {
		names = append(names, c.Describe())
	}
	h.tally.faults = append(h.tally.faults, fmt.Sprintf("%s: %s, slot %d (sensor %t, far flange %t, leak %t) holds %s %s with %d tags (flipped %t, refilled %t), clues %+v; shows %s %v because %s",
		what, h.now.Format(time.DateTime), n, p.sensed, h.farFlange, h.leak, p.spool.polymer, p.spool.color, len(p.spool.tags), p.spool.flipped, p.spool.refilled, p.clues, s.Describe(), names, strings.Join(s.Evidence, " ")))
}
