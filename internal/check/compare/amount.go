package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"spoolagent/slots"
)

// demand is what all the tools that share a slot take from it.
type demand struct {
	tools []string
	// grams is what the job's moves bear out. stated may be more, by what a
	// changer's macros purge.
	grams, stated float64
}

func (c *Checker) demandOn(f feed) (d demand) {
	for _, other := range f.feeds {
		if other.slot == f.slot {
			other.spool = f.spool
			grams, stated := c.grams(other)
			d.tools, d.grams, d.stated = append(d.tools, fmt.Sprintf("T%d", other.want.Tool)), d.grams+grams, d.stated+stated
		}
	}
	return d
}

// supply compares what is left in a slot and its backups with the demand on
// it. The findings go to the first tool that it feeds.
func (c *Checker) supply(f feed) []issue {
	if first := slices.IndexFunc(f.feeds, func(other feed) bool { return other.slot == f.slot }); f.feeds[first].want.Tool != f.want.Tool {
		return nil
	}
	d := c.demandOn(f)
	r := c.reserveOf(f, d.stated)
	need := d.grams
	kind, left := shortfall(f.spool, need-r.grams)
	if kind == "" {
		need = d.stated
		if kind, left = shortfall(f.spool, need-r.grams); kind == "" {
			return r.issues
		}
		kind = KindAmountLow
	}
	switch {
	case r.unknown:
		kind, left = KindAmountLow, left+", and its backup is not known"
	case r.grams > 0:
		left += ", and its backups " + weigh(r.grams, math.Floor) + " g"
	}
	who := d.tools[0] + " needs"
	if n := len(d.tools) - 1; n > 0 {
		who = strings.Join(d.tools[:n], ", ") + " and " + d.tools[n] + " together need"
	}
	return append(r.issues, issue{kind,
		fmt.Sprintf("%s %s g, but %s %s", who, weigh(need, math.Ceil), f.has(), left),
		"Load a fuller spool, or be ready to change it"})
}

// shortfall says whether a spool falls short of need, and what it has left.
func shortfall(s spool, need float64) (kind Kind, left string) {
	estimated := s.RemainingSource == slots.FromEstimate
	switch {
	case need <= 0:
	case estimated && s.Estimate != nil && s.Estimate.MaxG < need:
		return KindAmount, "at most " + weigh(s.Estimate.MaxG, math.Floor) + " g left, judging by its turning"
	case s.RemainingG != nil && *s.RemainingG < need && estimated:
		return KindAmountLow, "only about " + weigh(*s.RemainingG, math.Floor) + " g left, judging by its turning"
	case s.RemainingG != nil && *s.RemainingG < need:
		if s.RemainingSource == slots.FromSpoolman {
			return KindAmount, weigh(*s.RemainingG, math.Floor) + " g left, says Spoolman"
		}
		return KindAmount, weigh(*s.RemainingG, math.Floor) + " g left"
	case s.RemainingG == nil && s.WeightG > 0 && s.WeightG < need:
		return KindAmount, "a spool of only " + weigh(s.WeightG, math.Floor) + " g"
	}
	return "", ""
}

// grams returns what a tool takes from the spool that it starts on: by the
// job's moves, and by the slicer's word where that may be the truer. The summary
// alone is wrong for a job resumed after a power cut, and past a change by hand.
func (c *Checker) grams(f feed) (grams, stated float64) {
	t := f.want
	stated = cmp.Or(t.Grams, c.weightOf(f, t.LengthMM))
	// No filament, not even one filled with metal, weighs so much more than we take it to.
	const nearly, purging, heaviest = 0.95, 0.5, 8
	drawn, ok := f.job.Drawn(t, f.byHand)
	if !ok {
		return stated, stated
	}
	grams = stated
	if drawn < nearly*t.LengthMM {
		grams *= drawn / t.LengthMM
	}
	if least := c.weightOf(f, drawn); grams > heaviest*least {
		grams = least
	}
	if len(f.job.Tools) > 1 && !f.job.ByHand && !f.byHand && grams >= purging*stated {
		return grams, stated
	}
	return grams, grams
}

// weightOf weighs a length. Where the spool states no density it errs low, so
// that a guess cannot hold a job.
func (c *Checker) weightOf(f feed, lengthMM float64) float64 {
	const thinnestMM, lightestGCM3, margin = 1.75, 0.6, 0.9
	density := f.spool.DensityGCM3
	if m := c.table.Of(f.spool.Filament); density == 0 && m.Filler != "AERO" {
		density = margin * c.typical(m).DensityGCM3
	}
	radius := cmp.Or(f.want.DiameterMM, f.spool.DiameterMM, thinnestMM) / 2
	return lengthMM * math.Pi * radius * radius / 1000 * cmp.Or(density, lightestGCM3)
}

// weigh prints grams, rounded in the given direction so that a need never
// looks equal to the smaller amount beside it.
func weigh(grams float64, round func(float64) float64) string {
	if grams = max(grams, 0); grams < 10 {
		return fmt.Sprintf("%.3g", round(math.Round(grams*1e6)/1e4)/100)
	}
	return fmt.Sprintf("%.0f", round(grams))
}
