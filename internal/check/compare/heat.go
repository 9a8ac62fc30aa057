package compare

import (
	"cmp"
	"fmt"

	"spoolagent/formats"
	"spoolagent/profiles"
)

const (
	// nearC is the least distance outside a spool's range that is a finding.
	nearC = 10
	// farC is the distance beyond which a nozzle temperature is far out.
	farC = 30
	// loneTargetC is how far either side of a target the range is taken to
	// reach, where the spool states no range.
	loneTargetC = 20
	// productsVaryC is the further allowance outside a material's typical range.
	productsVaryC = 20
	// platesVaryC is the least distance outside a bed's range that is a finding.
	platesVaryC = 20
)

// Heat is the temperatures that suit a spool, in °C. An end that is zero is open.
type Heat struct {
	Min int `json:"min"`
	Max int `json:"max"`
	// Firm says that the spool states a range. Otherwise the ends lie around
	// a lone target, and no temperature counts as far out.
	Firm bool `json:"firm"`
}

func heatOf(target, low, high int) Heat {
	if low == 0 && high == 0 || low == high {
		if target = cmp.Or(target, low); target == 0 {
			return Heat{}
		}
		return Heat{Min: max(target-loneTargetC, 0), Max: target + loneTargetC}
	}
	if high != 0 && low > high {
		low, high = high, low
	}
	// A target outside the range is the owner's own, from Spoolman.
	if target != 0 && low != 0 {
		low = min(low, target)
	}
	if high != 0 {
		high = max(high, target)
	}
	return Heat{Min: low, Max: high, Firm: true}
}

// worst returns whichever stated temperature lies furthest outside, and how far.
func (h Heat) worst(temperatures ...int) (worst, distance int) {
	for _, t := range temperatures {
		d := h.Min - t
		if h.Max != 0 {
			d = max(d, t-h.Max)
		}
		if t > 0 && d > distance {
			worst, distance = t, d
		}
	}
	return worst, distance
}

func (h Heat) String() string {
	switch {
	case !h.Firm:
		return fmt.Sprintf("about %d °C", h.Max-loneTargetC)
	case h.Min == 0:
		return fmt.Sprintf("at most %d °C", h.Max)
	case h.Max == 0:
		return fmt.Sprintf("at least %d °C", h.Min)
	}
	return fmt.Sprintf("%d-%d °C", h.Min, h.Max)
}

func (s spool) nozzleHeat() Heat { return heatOf(s.NozzleC, s.NozzleMinC, s.NozzleMaxC) }

// typicalHeat is what most products of a material ask for. A range that is not
// known is not Firm.
type typicalHeat struct{ nozzle, bed Heat }

func (c *Checker) typical(m profiles.Material) formats.Filament {
	typical, _ := c.table.Complete(formats.Filament{Type: m.String(), MaterialName: m.Words})
	return typical
}

func (c *Checker) typicalHeat(m profiles.Material) typicalHeat {
	f := c.typical(m)
	return typicalHeat{heatOf(0, f.NozzleMinC, f.NozzleMaxC), heatOf(0, f.BedMinC, f.BedMaxC)}
}

// including widens a firm range to take in a temperature.
func (h Heat) including(celsius int) Heat {
	if h.Firm && celsius != 0 {
		h.Min, h.Max = min(h.Min, celsius), max(h.Max, celsius)
	}
	return h
}

// byHeatAlone reports whether only its temperatures tell what the job is for.
func (f feed) byHeatAlone() bool { return f.material == "" && !f.asked }

// nozzleVerdict is how a job's heat stands to one range.
type nozzleVerdict struct {
	heat                  Heat
	temperature, distance int
}

func (f feed) nozzleAgainst(h Heat) nozzleVerdict {
	first := f.want.FirstLayerNozzleC
	if h.Max != 0 && first > h.Max && first > f.want.NozzleC {
		// A first layer is often printed a little hotter on purpose.
		const extraC = 5
		if t, d := h.worst(f.want.NozzleC); first-extraC-h.Max <= d {
			return nozzleVerdict{h, t, d}
		}
		return nozzleVerdict{h, first, first - extraC - h.Max}
	}
	t, d := h.worst(f.want.NozzleC, first)
	return nozzleVerdict{h, t, d}
}

// nozzle judges by the spool's own range. Its material's typical range stands
// in where it has none, and keeps one that is oddly narrow from holding a job.
func (c *Checker) nozzle(f feed) []issue {
	own := f.nozzleAgainst(f.spool.nozzleHeat())
	usual := own
	if typical := c.typicalHeat(c.table.Of(f.spool.Filament)).nozzle; typical.Firm && !f.asked {
		usual = f.nozzleAgainst(typical.including(f.spool.NozzleC))
	}
	near, far := nearC, farC+1
	if !own.heat.Firm && !f.byHeatAlone() && !f.want.HeatDisputed {
		near, far = near+productsVaryC, far+productsVaryC
	}
	if f.byHeatAlone() && f.want.NozzleC < max(own.heat.Min, usual.heat.Min) {
		// PLA's usual 200 °C lies just this far below PETG's range.
		far = farC
	}
	kind, by, says := KindNozzle, own, "asks for"
	switch {
	case own.heat.Firm && own.distance >= far && (f.byHeatAlone() || usual.distance >= nearC):
		kind = KindNozzleFar
	case !own.heat.Firm && usual.heat.Firm && usual.distance >= far:
		kind, by, says = KindNozzleFar, usual, f.usually()
	case own.distance >= nearC && (own.heat.Firm || usual.distance > 0):
	case !own.heat.Firm && usual.heat.Firm && usual.distance >= near:
		by, says = usual, f.usually()
	default:
		return nil
	}
	if f.want.HeatDisputed {
		kind = KindNozzle
	}
	return []issue{{kind,
		fmt.Sprintf("T%d prints at %d °C, but %s %s %s", f.want.Tool, by.temperature, f.theSpool(), says, by.heat),
		"Check the spool, and the slicer's filament profile and start code"}}
}

func (f feed) usually() string { return "is " + quote(f.spool.name()) + ", which usually takes" }

// bed allows for the kind of plate, which a spool's values do not: whatever is
// typical of the material passes too. It says nothing where the job mixes
// materials, which have to compromise on the one bed.
func (c *Checker) bed(f feed) []issue {
	for _, other := range f.job.Tools {
		if other.Material != f.want.Material || other.BedC != f.want.BedC || other.FirstLayerBedC != f.want.FirstLayerBedC {
			return nil
		}
	}
	own := heatOf(f.spool.BedC, f.spool.BedMinC, f.spool.BedMaxC)
	typical := c.typicalHeat(c.table.Of(f.spool.Filament)).bed.including(f.spool.BedC)
	shown, says, near := own, "asks for", platesVaryC
	if !own.Firm {
		own, shown, says = typical, typical, f.usually()
		if !f.byHeatAlone() {
			// A plate that is made to be used cool is no fault.
			own.Min, near = 0, near+productsVaryC
		}
	}
	if typical.Firm && own.Min != 0 {
		own.Min = min(own.Min, typical.Min)
	}
	if own.Max != 0 {
		own.Max = max(own.Max, typical.Max)
	}
	temperature, distance := own.worst(f.want.BedC, f.want.FirstLayerBedC)
	if distance < near {
		return nil
	}
	return []issue{{KindBed,
		fmt.Sprintf("The job heats the bed to %d °C, but %s (T%d) %s %s", temperature, f.theSpool(), f.want.Tool, says, shown),
		"Check the slicer's plate type and filament profile"}}
}
