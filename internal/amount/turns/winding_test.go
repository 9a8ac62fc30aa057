package turns

import (
	"math"
	"math/rand/v2"
	"sort"
)

// The simulated spool is wound coil by coil. It shares no formula and no
// constant with the estimator.

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) chance(p float64) bool             { return d.Float64() < p }

// craft is how well spools are wound and extruders calibrated. Pitch and rise
// are the distances between coils and between layers, in filament diameters.
type craft struct {
	pitch, rise [2]float64
	// humps is the most by which a layer is higher in places, and miscount the
	// most by which the extruder feeds more or less than it should.
	humps, miscount float64
}

var (
	ordinary = craft{pitch: [2]float64{1.02, 1.08}, rise: [2]float64{0.87, 0.93}, humps: 0.7, miscount: 0.01}
	// calibrated is ordinary winding, on a printer whose extruder is exact.
	calibrated = craft{pitch: ordinary.pitch, rise: ordinary.rise, humps: ordinary.humps}
	rough      = craft{pitch: [2]float64{1, 1.15}, rise: [2]float64{0.87, 1}, humps: 1.5, miscount: 0.03}
)

type winding struct {
	material                      string
	labelG, netG, labelDensity    float64
	hub, inside, overall, flanges float64
	// wound is the diameter of the winding when new.
	wound      float64
	gramsPerMM float64
	// ends[i] is the filament on the spool up to the end of coil i.
	ends []float64
}

// wind makes spools of the sizes that are sold, until one holds its filament.
func wind(d dice, c craft) *winding {
	for {
		w := &winding{labelG: 1000, hub: d.between(78, 105), overall: d.between(58, 72), flanges: 200}
		switch d.IntN(10) {
		case 0:
			w.labelG, w.hub, w.overall = 500, d.between(60, 105), d.between(44, 62)
		case 1:
			w.labelG, w.overall = 750, d.between(52, 66)
		case 2:
			w.labelG, w.hub, w.overall, w.flanges = 2000, d.between(90, 160), d.between(75, 130), d.between(200, 300)
		}
		kind := d.IntN(3)
		w.material, w.labelDensity = []string{"PLA", "PETG", "ABS"}[kind], []float64{1.24, 1.27, 1.04}[kind]
		w.inside, w.netG = w.overall-2*d.between(2, 4.5), math.Round(w.labelG*d.between(1, 1.05))
		if w.fill(d, c); w.wound < w.flanges-4 {
			return w
		}
	}
}

func (w *winding) fill(d dice, c craft) {
	thickness := d.between(1.73, 1.77)
	w.gramsPerMM = w.labelDensity * d.between(0.985, 1.015) * thickness * thickness * math.Pi / 4000
	pitch, rise := thickness*d.between(c.pitch[0], c.pitch[1]), thickness*d.between(c.rise[0], c.rise[1])
	hump, waves, phase := thickness*d.between(0, c.humps), d.between(0.5, 2), d.between(0, 2*math.Pi)
	first := (w.hub + thickness) / 2
	length, full := 0.0, w.netG/w.gramsPerMM
	for layer, radius := 0, first; length < full; layer, radius = layer+1, radius+rise*d.between(0.9, 1.1) {
		coils := int(w.inside/pitch + d.Float64())
		phase += d.between(-0.5, 0.5)
		for i := 0; i < coils && length < full; i++ {
			across := math.Abs(float64(layer%2) - float64(i)/float64(coils))
			r := radius + hump*math.Sin(phase+2*math.Pi*waves*across) + thickness*d.between(-0.3, 0.3)
			length += 2 * math.Pi * max(r, first)
			w.ends = append(w.ends, length)
		}
		w.wound = 2*radius + thickness
	}
}

// coil returns the coil that is being unwound with so much filament left, its
// length, and the share of it that is still on the spool.
func (w *winding) coil(left float64) (index int, length, share float64) {
	index = min(sort.SearchFloat64s(w.ends, left), len(w.ends)-1)
	start := 0.0
	if index > 0 {
		start = w.ends[index-1]
	}
	length = w.ends[index] - start
	return index, length, (left - start) / length
}

// turned is how many turns the spool has made when so much filament is left.
func (w *winding) turned(left float64) float64 {
	index, _, share := w.coil(left)
	return float64(len(w.ends)-index) - share
}

func (w *winding) length() float64 { return w.ends[len(w.ends)-1] }
