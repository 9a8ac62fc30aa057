package turns

import (
	"math"

	"spoolagent/slots"
)

const (
	// feedError is the standard deviation of the extruder's calibration.
	feedError = 0.01
	// unevenness is the standard deviation, in filament diameters, of the coil
	// being unwound about the winding's mean surface.
	unevenness = 0.45
	// fullError is ringError where the winding's diameter when new is known.
	fullError = 0.025
	// tail is the chance that is left outside each end of the range.
	tail = 0.01
	// overflowing is how likely a shape is on which a new spool would not fit.
	overflowing = 0.02

	// The sum runs over this many shapes in each of two ways, and this many amounts.
	shapeSteps, amountSteps = 11, 200
)

// estimate weighs every amount by how well it explains the measured turn, over
// all the shapes that the spool may have. It takes off the sinceMM of filament
// that were fed after the measurement.
func (g geometry) estimate(f fit, sinceMM float64) (e slots.Estimate, ok bool) {
	radius := f.turn / (2 * math.Pi)
	spread := math.Hypot(f.err/(2*math.Pi), math.Hypot(feedError*radius, unevenness*g.diameter))
	step := g.mostG / amountSteps
	var weights [amountSteps]float64
	var total float64
	for _, s := range g.shapes() {
		for i := range weights {
			z := (math.Sqrt(s.core*s.core+(float64(i)+0.5)*step/s.ringG) - radius) / spread
			if math.Abs(z) < 4 {
				weight := s.weight * bell(z)
				weights[i], total = weights[i]+weight, total+weight
			}
		}
	}
	if total == 0 {
		return e, false
	}
	quantile := func(share float64) float64 {
		rest, i := share*total, 0
		for ; i < amountSteps-1 && rest > weights[i]; i++ {
			rest -= weights[i]
		}
		return (float64(i) + min(rest/weights[i], 1)) * step
	}
	// Amounts near empty and near full are likelier in life than in the sum.
	e = slots.Estimate{G: quantile(0.5), MinG: quantile(tail) - step, MaxG: min(quantile(1-tail)+step, g.mostG)}
	used := sinceMM * g.gramsPerMM
	return slots.Estimate{G: max(e.G-used, 0), MinG: max(e.MinG-used, 0), MaxG: max(e.MaxG-used, 0)}, true
}

// shape is one geometry that the spool may have, and how likely it is.
type shape struct{ core, ringG, weight float64 }

func (g geometry) shapes() []shape {
	shapes := make([]shape, 0, shapeSteps*shapeSteps)
	for i := range shapeSteps {
		core := g.core.low + (g.core.high-g.core.low)*(float64(i)+0.5)/shapeSteps
		ringG, ringError := g.ringG, g.ringError
		if g.fullRadius > 0 {
			// Calipers touch the crest of a top layer that is half wound on average.
			surface := g.fullRadius - g.diameter/2
			measured := g.fullG / (surface*surface - core*core)
			// Each of the two figures counts by how sure it is.
			share := ringError * ringError / (ringError*ringError + fullError*fullError)
			ringG, ringError = ringG*math.Pow(measured/ringG, share), fullError*math.Sqrt(share)
		}
		for j := range shapeSteps {
			z := 0.55 * float64(j-shapeSteps/2)
			s := shape{core, ringG * math.Exp(z*ringError), bell(z)}
			if g.fullRadius == 0 && core*core+g.fullG/s.ringG > g.outer*g.outer {
				s.weight *= overflowing
			}
			shapes = append(shapes, s)
		}
	}
	return shapes
}
