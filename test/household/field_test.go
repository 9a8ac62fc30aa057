package household

import (
	"math"
	"time"

	"spoolagent/reader"
)

const (
	lookEvery = 100 * time.Millisecond
	// A tag is in range for these shares of a turn, and wavers over the rim at each end.
	arc, leakArc, rim = 0.10, 0.04, 0.008
)

// signal is a tag within a reader's reach.
type signal struct {
	*tag
	from     int
	wavering bool
}

// signals lists what a reader can hear as the spools stand.
func (h *home) signals(n int) (signals []signal) {
	for from := max(n-1, 0); from <= min(n+1, len(h.places)-1); from++ {
		sp := h.places[from].spool
		if sp == nil {
			continue
		}
		for _, t := range sp.tags {
			far, reach := t.far != sp.flipped, 0.0
			switch {
			case from == n && !far, from == n-1 && far && h.farFlange:
				reach = arc / 2
			case from == n+1 && !far && h.leak:
				reach = leakArc / 2
			}
			_, turn := math.Modf(sp.angle + t.angle)
			if off := math.Abs(math.Abs(turn) - 0.5); off < reach {
				signals = append(signals, signal{t, from, off > reach-rim})
			}
		}
	}
	return signals
}

// look has every reader look once. Under a brisk hand a tag is often heard, but not read.
func (h *home) look(brisk bool) {
	for n, p := range h.places {
		if !h.on || !p.hasReader {
			continue
		}
		sighting := reader.Sighting{Slot: n, At: h.now}
		for _, s := range h.signals(n) {
			if s.wavering && h.chance(0.5) {
				continue
			}
			sighting.Tags = append(sighting.Tags, s.heard(!brisk || h.chance(0.6)))
			if s.from == n {
				h.ownTagHeard(n, s.tag)
			}
		}
		h.observe(sighting)
	}
	h.now = h.now.Add(lookEvery)
	for _, w := range h.watchers {
		w.looked(h)
	}
}

func (h *home) ownTagHeard(n int, t *tag) {
	p := h.places[n]
	p.clues.tag = true
	p.known = p.known || t.read && p.spool.speaks(t)
}

// wait lets time pass with nothing moving. Readers look all the while, but only
// the looks at each end can differ, so those in the middle of a long wait are thinned.
func (h *home) wait(d time.Duration) {
	end := h.now.Add(d)
	for looks := 0; h.now.Before(end); looks++ {
		if looks >= 20 && looks%5 == 0 && !h.wavering() {
			h.now = h.now.Add(min(end.Sub(h.now), time.Duration(looks-19)*time.Duration(looks-19)*2*time.Second))
		} else if looks >= 600 {
			h.now = h.now.Add(min(end.Sub(h.now), time.Second))
			if looks >= 700 {
				h.skipTo(end)
			}
		}
		h.look(false)
	}
}

// skipTo passes over a long time in which a tag wavers, without leaving a gap in its answers.
func (h *home) skipTo(end time.Time) {
	h.now = end
	for n, p := range h.places {
		if h.on && p.hasReader {
			sighting := reader.Sighting{Slot: n, At: h.now}
			for _, s := range h.signals(n) {
				sighting.Tags = append(sighting.Tags, s.heard(true))
			}
			h.observe(sighting)
		}
	}
}

func (h *home) wavering() bool {
	for n := range h.places {
		for _, s := range h.signals(n) {
			if s.wavering {
				return true
			}
		}
	}
	return false
}

// turnByHand turns a spool at between a third of a turn and a turn a second.
func (h *home) turnByHand(n int, turns float64) {
	p := h.places[n]
	h.disturb(n)
	step := h.between(0.033, 0.1)
	for ; turns > 0; turns -= step {
		p.spool.angle += min(step, turns)
		h.look(step > 0.06)
	}
	p.still = h.now
}

// restsInRange reports whether a spool's tag has lain in its reader's range for half a minute.
func (h *home) restsInRange(n int) bool {
	for _, s := range h.signals(n) {
		if s.from == n && !s.wavering && h.places[n].hasReader {
			return h.now.Sub(h.places[n].still) > 35*time.Second
		}
	}
	return false
}

// inReach reports whether any reader can hear the spool in a slot.
func (h *home) inReach(slot int) bool {
	for n := max(slot-1, 0); n <= min(slot+1, len(h.places)-1); n++ {
		for _, s := range h.signals(n) {
			if s.from == slot {
				return true
			}
		}
	}
	return false
}
