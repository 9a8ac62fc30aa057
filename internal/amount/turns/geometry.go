package turns

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"spoolagent/slots"
)

// Profile is the measurements of one kind of spool. Zero values are not known.
type Profile struct {
	// Brand and WeightG, where set, narrow down the spools that it applies to.
	Brand   string
	WeightG float64
	// CoreMM is the diameter of the hub, WidthMM the room between the flanges,
	// and FullMM the diameter of the winding on a new spool of WeightG.
	CoreMM, WidthMM, FullMM float64
}

const (
	// packing is the share of a winding that is filament. Coils stacked squarely
	// reach 0.79, and coils that nest perfectly 0.91.
	packing = 0.83
	// flangesMM is what two flanges take of the overall width that tags state.
	flangesMM = 6.5
	// A new spool may hold overfill times what its label says, and is taken to
	// hold usualOverfill times that.
	overfill, usualOverfill = 1.07, 1.02

	// These are standard deviations, as shares of the value.
	packingError, measuredError, flangeError = 0.04, 0.01, 0.025
	assumedDensityError, noDensityError      = 0.035, 0.1

	usualDiameterMM, usualDensityGCM3 = 1.75, 1.17
)

// span is the least and the most that a value can be.
type span struct{ low, high float64 }

// size is the range of spools that are sold for a net weight.
type size struct {
	upToG       float64
	core, width span
	outerMM     float64
}

var (
	sizes = []size{
		{350, span{48, 106}, span{24, 56}, 205},
		{650, span{52, 108}, span{36, 62}, 205},
		{1250, span{72, 108}, span{46, 68}, 210},
		{math.Inf(1), span{76, 220}, span{58, 165}, 360},
	}
	// unknownSize is for a spool that states no weight.
	unknownSize = size{1100, span{52, 108}, span{36, 68}, 210}
)

// geometry is what is known of a spool's shape, and how well.
type geometry struct {
	// core is the radius of the hub, and outer that of the flanges.
	core  span
	outer float64
	// fullG is what the spool held when new, or zero; mostG is the most that it can hold.
	fullG, mostG float64
	// fullRadius is that of the winding when new, or zero.
	fullRadius float64
	// ringG is the grams in a winding per mm² of r² − core², and ringError its
	// standard deviation as a share of it.
	ringG, ringError float64

	diameter, gramsPerMM float64
}

// profileOf prefers a profile that names the brand. Any other applies only
// where the tag gives no measurement.
func profileOf(s slots.Slot, profiles []Profile) Profile {
	var general *Profile
	for i, p := range profiles {
		switch {
		case p.WeightG != 0 && s.WeightG != 0 && math.Abs(s.WeightG-p.WeightG) > (overfill-1)*p.WeightG:
		case p.Brand != "" && strings.EqualFold(p.Brand, s.Brand):
			return p
		case p.Brand == "" && general == nil && s.SpoolCoreMM == 0 && s.SpoolWidthMM == 0:
			general = &profiles[i]
		}
	}
	if general == nil {
		return Profile{}
	}
	return *general
}

func geometryOf(s slots.Slot, profiles []Profile) geometry {
	p := profileOf(s, profiles)
	g := geometry{fullG: cmp.Or(s.ActualWeightG, s.WeightG, p.WeightG), fullRadius: p.FullMM / 2, diameter: cmp.Or(s.DiameterMM, usualDiameterMM)}
	usual := unknownSize
	if g.mostG = usual.upToG; g.fullG > 0 {
		usual = sizes[slices.IndexFunc(sizes, func(z size) bool { return g.fullG <= z.upToG })]
		g.mostG = cmp.Or(s.ActualWeightG, g.fullG*overfill)
	}
	g.core = span{usual.core.low / 2, usual.core.high / 2}
	if core := cmp.Or(p.CoreMM, s.SpoolCoreMM); core > 0 {
		g.core = span{(core - 1) / 2, (core + 1) / 2}
	}
	g.outer = max(cmp.Or(s.SpoolOuterMM, usual.outerMM)/2, g.fullRadius)
	if g.fullRadius > 0 {
		g.core = span{min(g.core.low, 0.8*g.fullRadius), min(g.core.high, 0.9*g.fullRadius)}
	}

	width, widthError := math.Sqrt(usual.width.low*usual.width.high), math.Log(usual.width.high/usual.width.low)/math.Sqrt(12)
	if p.WidthMM > 0 {
		width, widthError = p.WidthMM, measuredError
	} else if s.SpoolWidthMM > 2*flangesMM {
		width, widthError = s.SpoolWidthMM-flangesMM, flangeError
	}
	area := math.Pi * g.diameter * g.diameter / 4
	density, densityError := densityOf(s, area)
	g.gramsPerMM = density * area / 1000
	g.ringG = density * packing * width * math.Pi / 1000
	g.ringError = math.Sqrt(widthError*widthError + densityError*densityError + packingError*packingError)
	if s.ActualWeightG == 0 {
		g.fullG *= usualOverfill
	}
	return g
}

// densityOf prefers what follows from the spool's weight and length to a
// typical value, which is far off for foaming and metal-filled filament.
func densityOf(s slots.Slot, areaMM2 float64) (gramsPerCM3, relativeError float64) {
	switch implied := s.WeightG / (s.LengthM * areaMM2); {
	case s.DensityGCM3 > 0 && !slices.Contains(s.Assumed, "density_g_cm3"):
		return s.DensityGCM3, measuredError
	case implied > 0.5 && implied < 5:
		return implied, assumedDensityError
	case s.DensityGCM3 > 0:
		return s.DensityGCM3, assumedDensityError
	}
	return usualDensityGCM3, noDensityError
}

// turns returns the lengths that a turn can have, with room for error.
func (g geometry) turns() (shortest, longest float64) {
	loosest := g.ringG * math.Exp(-2*g.ringError)
	full := cmp.Or(g.fullRadius, min(g.outer, math.Sqrt(g.core.high*g.core.high+g.mostG/loosest)))
	return 2 * math.Pi * g.core.low * 0.96, 2 * math.Pi * (full + g.diameter) * 1.03
}
