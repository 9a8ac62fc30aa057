package compare

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"spoolagent/formats"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// amount compares what is left in a slot with what all the tools that share it
// need. The finding goes to the first of them.
func (c *Checker) amount(f feed, all []feed) []issue {
	var need float64
	var tools []string
	for _, other := range all {
		if other.slot != f.slot {
			continue
		}
		if tools == nil && other.want.Tool != f.want.Tool {
			return nil
		}
		need += c.grams(other)
		tools = append(tools, fmt.Sprintf("T%d", other.want.Tool))
	}
	kind, left := shortfall(f.spool, need)
	if kind == "" {
		return nil
	}
	who := tools[0] + " needs"
	if n := len(tools) - 1; n > 0 {
		who = strings.Join(tools[:n], ", ") + " and " + tools[n] + " together need"
	}
	return []issue{{kind,
		fmt.Sprintf("%s %s g, but %s %s", who, weigh(need, math.Ceil), f.has(), left),
		"Load a fuller spool, or be ready to change it"}}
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

// grams returns what a tool needs. Where the file gives only a length and the
// spool no density, it errs low, so that a guess cannot hold a job.
func (c *Checker) grams(f feed) float64 {
	if f.want.Grams > 0 {
		return f.want.Grams
	}
	const thinnestMM, lightestGCM3, margin = 1.75, 0.6, 0.9
	density := f.spool.DensityGCM3
	if m := c.table.Of(f.spool.Filament); density == 0 && m.Filler != "AERO" {
		density = margin * typicalDensity(c.table, m)
	}
	radius := cmp.Or(f.want.DiameterMM, f.spool.DiameterMM, thinnestMM) / 2
	return f.want.LengthMM * math.Pi * radius * radius / 1000 * cmp.Or(density, lightestGCM3)
}

func typicalDensity(table *profiles.Table, m profiles.Material) float64 {
	typical, _ := table.Complete(formats.Filament{Type: m.Words})
	return typical.DensityGCM3
}

// weigh prints grams, rounded in the given direction so that a need never
// looks equal to the smaller amount beside it.
func weigh(grams float64, round func(float64) float64) string {
	if grams = max(grams, 0); grams < 10 {
		return fmt.Sprintf("%.3g", round(math.Round(grams*1e6)/1e4)/100)
	}
	return fmt.Sprintf("%.0f", round(grams))
}
