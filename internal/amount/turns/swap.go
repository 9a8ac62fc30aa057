package turns

import (
	"cmp"
	"math"
	"slices"

	"spoolagent/slots"
)

// SwapMode says which spools are doubted when their tag does not come by.
type SwapMode string

// The modes. The zero value is SwapsAuto.
const (
	// SwapsAuto doubts only a tag that has been seen to come by in that slot,
	// since others may have been shown to the reader by hand.
	SwapsAuto   SwapMode = "auto"
	SwapsAlways SwapMode = "always"
	SwapsNever  SwapMode = "never"
)

func (m SwapMode) watches(s slots.Slot, passers []string) bool {
	proven := slices.ContainsFunc(s.UIDs, func(uid string) bool { return slices.Contains(passers, uid) })
	return m != SwapsNever && (proven || m == SwapsAlways && s.Source == slots.FromTag)
}

const (
	// A tag must stay away for between these numbers of turns. So many turns
	// bring so many passes even if they are short of shortBy, as a pass has a length.
	fewestSilentTurns, mostSilentTurns, shortBy = 4, 12, 0.2

	// These are the chances of a run of missed passes that are put up with.
	// A swap needs a stop, so its risks are run once for each stop, while that
	// of a stuck spool is run at every pass.
	suspectRisk, swapRisk, stuckRisk = 0.01, 1e-5, 1e-8

	// A tag heard at two places provenMM apart is on the spool.
	provenMM = 150
	// habitTurns is how many turns the share of misses is averaged over.
	habitTurns = 300
	// maxListed bounds the tags and the silences that are kept.
	maxListed = 16
)

// habit is how a slot's reader does with turning spools. It outlasts them.
type habit struct {
	// Passers are the tags that have been seen to come by.
	Passers []string `json:"passers,omitempty"`
	Heard   float64  `json:"heard,omitempty"`
	Missed  float64  `json:"missed,omitempty"`
}

// watch is the wait for a spool's tag. It counts only travel that a working
// reader has looked at.
type watch struct {
	habit
	// silence is the travel since the tag was heard. stopped says that the spool
	// could have been swapped since, and doubt is the travel after that.
	silence, doubt float64
	stopped        bool
	// watched is the travel at the last look.
	watched float64
	// firstHeard is the travel at which the feeding spool was first heard, and
	// stay how much has been fed with it in range.
	firstHeard *float64
	stay       float64
	// silences have ended, and wait for the length of a turn to be tallied.
	silences []float64
}

// listen takes one look, which found the spool's tag heard, if that is set.
func (tr *trail) listen(heard string, blind, feeding, stopped bool) {
	fed := tr.Travel - tr.watched
	tr.watched = tr.Travel
	switch {
	case blind:
		tr.silence, tr.doubt, tr.stopped = 0, 0, true
	case heard == "":
		tr.stopped = tr.stopped || stopped
		if tr.silence += fed; tr.stopped {
			tr.doubt += fed
		}
	default:
		if feeding {
			tr.prove(heard)
			tr.endSilence(fed)
		}
		tr.silence, tr.doubt, tr.stopped = 0, 0, false
	}
}

func (w *watch) prove(uid string) {
	if w.firstHeard == nil {
		w.firstHeard = new(w.watched)
	}
	if w.watched-*w.firstHeard >= provenMM && !slices.Contains(w.Passers, uid) {
		w.Passers = appendRecent(w.Passers, uid)
	}
}

func (tr *trail) endSilence(fed float64) {
	if tr.silence > partingMM {
		if tr.stay = 0; !tr.stopped {
			tr.silences = appendRecent(tr.silences, tr.silence)
		}
	} else if tr.stay += fed; tr.stay > longestTurnMM/2 {
		// A tag on the spool's axis is heard all the way round.
		tr.stay = 0
		tr.count(0)
	}
}

// tally counts the passes that the silences have lacked.
func (tr *trail) tally() {
	for _, silence := range tr.silences {
		// A silence of a little over a turn is still just the way round.
		tr.count(max(math.Floor(silence/tr.TurnMM-0.2), 0))
	}
	tr.silences = nil
}

// count notes one pass that was heard, after some that were not.
func (h *habit) count(missed float64) {
	h.Heard, h.Missed = h.Heard+1, h.Missed+min(missed, mostSilentTurns)
	if excess := (h.Heard + h.Missed) / habitTurns; excess > 1 {
		h.Heard, h.Missed = h.Heard/excess, h.Missed/excess
	}
}

type verdict int

const (
	present verdict = iota
	// suspect marks the slot, and missing also tells the user.
	suspect
	missing
)

// verdict judges the silence. A mark goes away by itself and a message does
// not, so while little is known the first hopes for few misses and the second
// fears many.
func (tr *trail) verdict(longestTurn float64) verdict {
	turns := tr.Heard + tr.Missed
	hoped, feared := tr.Missed/(turns+20), (tr.Missed+0.5)/(turns+2)
	exceeds := func(travel, missChance, risk float64) bool {
		needed := min(max(math.Ceil(math.Log(risk)/math.Log(missChance)), fewestSilentTurns), mostSilentTurns)
		return travel >= (needed-shortBy)*cmp.Or(tr.TurnMM, longestTurn)
	}
	switch {
	case exceeds(tr.doubt, feared, swapRisk), exceeds(tr.silence, feared, stuckRisk):
		return missing
	case exceeds(tr.doubt, hoped, suspectRisk):
		return suspect
	}
	return present
}

// appendRecent returns a new list, which drops its oldest item once it is full.
func appendRecent[T any](list []T, item T) []T {
	return append(slices.Clone(list[max(len(list)+1-maxListed, 0):]), item)
}
