package household

import (
	"math"
	"slices"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/reader"
)

// turnMM is the filament in one turn of a half-full spool.
const turnMM = 480

// run is one job, and the truth about it.
type run struct {
	job job.Job
	// wrong is the slot whose polymer is not the job's, or -1.
	wrong int
	// passes counts those of the wrong slot's tag at its reader, since the start.
	passes int
	paused bool
}

// watcher measures something more as the jobs go by.
type watcher interface {
	// looked is called after each round of the readers' looks, even with the power off.
	looked(h *home)
	// fed is called whenever a slot has fed some filament.
	fed(h *home, slot int, mm float64)
	// ended is called after each job that started.
	ended(h *home)
}

// slice makes a job for up to four of the slots. One in ten is wrong for one of
// them: half of those are for the spool that was there before.
func (h *home) slice() *run {
	r := &run{wrong: -1}
	used := h.random.Perm(len(h.places))[:min(pick(h, []int{1, 1, 1, 2, 2, 4}), len(h.places))]
	slices.Sort(used)
	mistaken := -1
	if h.chance(0.1) || h.hasty && h.chance(0.45) {
		mistaken = pick(h, used)
	}
	for _, n := range used {
		p := h.places[n]
		polymer := p.spool.polymer
		if n == mistaken {
			if r.wrong = n; p.before != "" && h.chance(0.5) {
				polymer = p.before
			}
			for polymer == p.spool.polymer {
				polymer = pick(h, polymers)
			}
		}
		r.job.Tools = append(r.job.Tools, job.Tool{Tool: n, Material: polymer})
	}
	return r
}

// start checks a job, counts the verdict, and has the owner answer it. It
// reports whether the job prints.
func (h *home) start(r *run) bool {
	report, t := h.check(r.job), h.tally
	t.jobs++
	known := !slices.ContainsFunc(r.job.Tools, func(tool job.Tool) bool { return !h.places[tool.Tool].known || h.places[tool.Tool].misled })
	switch {
	case r.wrong >= 0:
		t.wrong++
		if p := h.places[r.wrong]; report.Verdict == compare.Hold {
			t.wrongHeld++
		} else if report.Verdict == compare.Warn {
			t.wrongWarned++
		} else if p.misled || p.spool.refilled && !p.spool.named && !p.clues.word {
			t.silentMisled++
		} else if p.clues.any() {
			t.silentShown++
			h.explain("a wrong job started in silence", r.wrong)
		} else {
			t.silentUnseen++
		}
	case known:
		t.rightKnown++
		switch report.Verdict {
		case compare.Hold:
			t.rightHeld++
			h.explain("a right job was held", report.Findings[0].Slot)
		case compare.Warn:
			t.rightWarned++
			h.explain("a right job was warned", report.Findings[0].Slot)
		}
	}
	// Everyone answers a hold. Owners who tell heed half the warnings.
	for _, f := range report.Findings {
		if f.Slot >= 0 && !h.showsRight(f.Slot) && (f.Level == compare.Hold || h.habit != tellsNobody && h.chance(0.5)) {
			h.answer(f.Slot)
			if f.Slot == r.wrong {
				return false
			}
		}
	}
	return r.wrong < 0 || report.Verdict != compare.Hold
}

// print feeds each tool for 1 to 12 turns, in up to three rounds of tool changes.
func (h *home) print(r *run) {
	rounds := 1
	if len(r.job.Tools) > 1 {
		rounds = 3
	}
	for round := 0; round < rounds && !r.paused; round++ {
		for _, tool := range r.job.Tools {
			h.feed(r, tool.Tool, h.between(1, 12)/float64(rounds))
		}
	}
	if r.wrong >= 0 && (r.paused || r.passes >= 2) && h.places[r.wrong].spool.hasTrueTag() && !h.places[r.wrong].misled {
		h.tally.wrongPassedTwice++
		if r.paused && r.passes <= 2 {
			h.tally.wrongPaused++
		} else {
			h.explain("a wrong job was not paused", r.wrong)
		}
	}
	for _, w := range h.watchers {
		w.ended(h)
	}
}

func (sp *spool) hasTrueTag() bool { return slices.ContainsFunc(sp.tags, sp.speaks) }

// feed draws filament from a slot at 2 to 8 mm a second.
func (h *home) feed(r *run, n int, turns float64) {
	p, speed := h.places[n], h.between(2, 8)
	h.setFeeding(n)
	for inRange := true; turns > 0 && !r.paused; {
		step := 0.02
		p.spool.angle += step
		turns -= step
		h.fedMM(n, step*turnMM)
		h.keepLooking(n, seconds(step*turnMM/speed))
		if reach := h.inReach(n); reach || h.wavering() || inRange {
			h.lookWhileFeeding(step * turnMM / speed)
			inRange = reach
		}
		if n == r.wrong && p.hasReader && h.justPassed(n, step) {
			r.passes++
		}
		for _, w := range h.watchers {
			w.fed(h, n, step*turnMM)
		}
		h.guard(r, n)
	}
	p.still = h.now
	h.setFeeding(-1)
	h.wait(20 * time.Second)
}

// keepLooking lets time pass as a slot feeds. The slots need only the looks that
// can differ, but the tracker would take a reader that falls silent to be blind.
func (h *home) keepLooking(n int, d time.Duration) {
	for at := time.Duration(0); at < d-time.Second/2 && h.places[n].hasReader; at += time.Second {
		h.tracker.Observe(reader.Sighting{Slot: n, At: h.now.Add(at)})
	}
	h.now = h.now.Add(d)
}

// lookWhileFeeding takes the last looks of a step that took this long.
func (h *home) lookWhileFeeding(step float64) {
	const looks = 6
	h.now = h.now.Add(-min(looks*lookEvery, seconds(step)))
	for range looks {
		h.look(false)
	}
}

// justPassed reports whether the spool's first tag that speaks has just come into its reader's range.
func (h *home) justPassed(n int, step float64) bool {
	sp := h.places[n].spool
	at := slices.IndexFunc(sp.tags, func(t *tag) bool { return t.far == sp.flipped && sp.speaks(t) })
	if at < 0 {
		return false
	}
	entered := func(angle float64) float64 { return math.Floor(angle + sp.tags[at].angle - 0.5 + arc/2) }
	return entered(sp.angle) != entered(sp.angle-step)
}

// guard counts a pause, after which the owner looks, and cancels or goes on.
func (h *home) guard(r *run, feeding int) {
	if !h.pauses(r.job, feeding) {
		return
	}
	if feeding == r.wrong {
		r.paused = true
		return
	}
	if p := h.places[feeding]; p.misled || p.spool.refilled && !p.spool.named && !p.clues.word {
		h.tally.pausedMisled++
	} else {
		h.tally.rightPaused++
		h.explain("a right job was paused", feeding)
	}
	h.answer(feeding)
}
