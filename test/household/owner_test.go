package household

import (
	"slices"
	"time"

	"spoolagent/formats"
)

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// disturb notes that a hand is about to move a spool.
func (h *home) disturb(n int) {
	if h.restsInRange(n) {
		h.departed[n] = true
	}
}

// takeOut winds a spool up, and lifts it off its holder.
func (h *home) takeOut(n int) *spool {
	p := h.places[n]
	h.departed[n] = false
	h.turnByHand(n, h.between(0.1, 1))
	h.sense(n, false)
	h.turnByHand(n, h.between(0, 1.5))
	sp := p.spool
	p.spool, p.before = nil, sp.polymer
	p.clues, p.known, p.misled = clues{departure: h.departed[n], sensor: p.sensed && h.on}, false, false
	h.vacated[sp] = n
	h.wait(seconds(h.between(8, 40)))
	return sp
}

// putIn loads a spool. One in twenty goes in the other way round.
func (h *home) putIn(n int, sp *spool) {
	p := h.places[n]
	p.spool, p.still = sp, h.now
	sp.angle, sp.flipped = h.random.Float64(), h.chance(0.05)
	h.wait(seconds(h.between(1, 4)))
	turns := h.between(0.1, 1.2)
	if h.hasty {
		turns = h.between(0.05, 0.3)
	} else if h.careful {
		turns = h.between(1.1, 2)
	}
	first := h.between(0, turns)
	h.turnByHand(n, first)
	h.sense(n, true)
	h.turnByHand(n, turns-first)
	h.wait(seconds(h.between(6, 30)))
	if from, moved := h.vacated[sp]; moved && from != n && p.known {
		h.places[from].clues.elsewhere = true
	}
	delete(h.vacated, sp)
	h.tellIfNeeded(n)
}

// tellIfNeeded has an owner who tells put right what the screen shows. One time
// in ten they forget, and one time in a hundred they name the wrong material.
func (h *home) tellIfNeeded(n int) {
	if h.habit != tellsNobody && h.on && !h.showsRight(n) && h.chance(0.9) {
		polymer := h.places[n].spool.polymer
		if h.chance(0.01) {
			polymer = pick(h, polymers)
		}
		h.say(n, polymer)
	}
}

func (h *home) say(n int, polymer string) {
	p := h.places[n]
	h.tell(n, formats.Filament{Material: polymer, Type: polymer, Colors: []string{p.spool.color}})
	h.told(n, polymer)
	h.wait(5 * time.Second)
}

func (h *home) told(n int, polymer string) {
	p := h.places[n]
	p.clues.word, p.known, p.misled = true, polymer == p.spool.polymer, polymer != p.spool.polymer
	if p.clues.tag {
		p.spool.named = p.known
	}
}

func (h *home) fromShelf() *spool {
	at := h.random.IntN(len(h.shelf))
	sp := h.shelf[at]
	h.shelf = slices.Delete(h.shelf, at, at+1)
	return sp
}

// change does one thing to the spools.
func (h *home) change() {
	n := h.random.IntN(len(h.places))
	other := h.random.IntN(len(h.places))
	switch what := h.random.IntN(100); {
	case what < 15 && other != n:
		a, b := h.takeOut(n), h.takeOut(other)
		h.putIn(n, b)
		h.putIn(other, a)
	case what < 20:
		sp := h.takeOut(n)
		sp.polymer, sp.color, sp.refilled, sp.named = pick(h, polymers), pick(h, colors), true, false
		h.spools++
		sp.id = h.spools
		h.wait(3 * time.Minute)
		h.putIn(n, sp)
	case what < 30:
		h.takeOut(n) // It is used up, and thrown away.
		h.putIn(n, h.buy())
	case what < 40:
		h.turnByHand(n, h.between(0.1, 1)) // To take up slack.
		h.wait(10 * time.Second)
	default:
		next := h.fromShelf()
		h.shelf = append(h.shelf, h.takeOut(n))
		h.putIn(n, next)
	}
}

// betweenJobs passes the time until the next job. Half the gaps have a change,
// and a third a power cut, during which a quarter of the changes are made.
func (h *home) betweenJobs() {
	h.wait(seconds(h.between(120, 7200)))
	changes := pick(h, []int{0, 0, 0, 0, 0, 1, 1, 1, 1, 2})
	if h.chance(0.33) {
		h.powerOff()
		changed := h.chance(0.25)
		for ; changed && changes > 0; changes-- {
			h.change()
		}
		h.now = h.now.Add(10 * time.Hour)
		h.powerOn()
		for n := range h.places {
			if changed && !h.places[n].known {
				h.tellIfNeeded(n)
			}
		}
	}
	for range changes {
		h.change()
	}
	h.wait(seconds(h.between(20, 300)))
}
