package turns

import (
	"math"
	"slices"
)

const (
	// No spool has a turn outside these lengths.
	shortestTurnMM, longestTurnMM = 100, 1300
	// mostTurns is the most turns that one gap is taken to span.
	mostTurns = 6
	// missChance is how likely a pass is taken to go unheard, and strayDensity
	// how likely, per millimetre, a gap that has nothing to do with turning.
	missChance, strayDensity = 0.25, 3e-5
	// oddSpool is how likely the geometry is taken to be wrong about which
	// lengths a turn can have.
	oddSpool = 0.03
	// A length must be clearOdds times as likely as any clearly different one.
	clearOdds = 40
	// edgeErrorMM is the least error of a pass's place. Klipper counts moves
	// ahead of time, and a spool turns in jerks.
	edgeErrorMM = 7
	// contradictions is how many gaps in a row overthrow a measured turn.
	contradictions = 3
)

// gap is the filament fed between two passes of a tag: one turn, or several if
// passes were missed. from and to are where the two passes began.
type gap struct {
	uid          string
	mm, from, to float64
}

// spread is the standard deviation of a gap about a whole number of turns.
func (g gap) spread() float64 { return 12 + 0.012*g.mm }

// against returns the nearest number of turns of a length, by how much the gap
// exceeds those, and whether that is little enough.
func (g gap) against(turn float64) (turns, excess float64, fits bool) {
	turns = min(max(math.Round(g.mm/turn), 1), mostTurns)
	excess = g.mm - turns*turn
	return turns, excess, math.Abs(excess) < 3*g.spread()
}

// fit is a length of turn, with its standard error, as it was at travel at.
type fit struct {
	turn, err, at float64
	// gaps and turns count the evidence that agrees with it.
	gaps, turns int
	// score is the logarithm of its likelihood.
	score float64
}

// fitTurn finds the length of which the gaps are multiples. It fails on too
// few gaps, on too many strays, and while another length could be the true
// one, as when every second pass may have been missed.
func fitTurn(gaps []gap, shortest, longest float64) (best fit, ok bool) {
	var fits []fit
	for _, g := range gaps[max(len(gaps)-mostTurns, 0):] {
		for turns := 1.0; turns <= mostTurns; turns++ {
			f := refine(gaps, g.mm/turns)
			if f.turn < shortest || f.turn > longest {
				f.score += math.Log(oddSpool)
			}
			if f.turn >= shortestTurnMM && f.turn <= longestTurnMM {
				fits = append(fits, f)
			}
		}
	}
	for i, f := range fits {
		if i == 0 || f.score > best.score {
			best = f
		}
	}
	rivalled := slices.ContainsFunc(fits, func(f fit) bool {
		return math.Abs(f.turn-best.turn) > 0.08*best.turn && best.score-f.score < math.Log(clearOdds)
	})
	return best, !rivalled && best.gaps >= 2 && 4*best.gaps >= 3*len(gaps)
}

// refine averages the gaps that agree with a guess. Along a chain of gaps the
// errors of the inner passes cancel, so only the chains' ends count.
func refine(gaps []gap, guess float64) (f fit) {
	var length, squares, chains float64
	ends := map[string]float64{}
	for _, g := range gaps {
		turns, _, fits := g.against(guess)
		if !fits {
			continue
		}
		if end, found := ends[g.uid]; !found || end != g.from {
			chains++
		}
		ends[g.uid] = g.to
		length, f.at = length+g.mm, f.at+turns*(g.from+g.to)/2
		f.gaps, f.turns = f.gaps+1, f.turns+int(turns)
	}
	f.turn, f.at = length/float64(f.turns), f.at/float64(f.turns)
	for _, g := range gaps {
		turns, excess, fits := g.against(f.turn)
		if fits {
			squares += excess * excess
		}
		z := excess / g.spread()
		f.score += math.Log(strayDensity + (1-missChance)*math.Pow(missChance, turns-1)*bell(z)/(math.Sqrt(2*math.Pi)*g.spread()))
	}
	edge := max(edgeErrorMM, math.Sqrt(squares/float64(2*f.gaps)))
	f.err = edge * math.Sqrt(2*chains) / float64(f.turns)
	return f
}

func bell(z float64) float64 { return math.Exp(-z * z / 2) }

// contradicting returns the latest gaps if none of them fits a measured turn.
func contradicting(gaps []gap, turn float64) []gap {
	if turn == 0 || len(gaps) < contradictions {
		return nil
	}
	latest := gaps[len(gaps)-contradictions:]
	if slices.ContainsFunc(latest, func(g gap) bool { _, _, fits := g.against(turn); return fits }) {
		return nil
	}
	return latest
}
