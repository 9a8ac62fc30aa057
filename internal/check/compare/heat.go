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

// nozzle judges by the spool's own range, and failing that by its material's.
func (c *Checker) nozzle(f feed) []issue {
	near, far := nearC, farC+1
	kind, says := Kind(""), "asks for"
	heat := f.spool.nozzleHeat()
	temperature, distance := heat.worst(f.want.NozzleC, f.want.FirstLayerNozzleC)
	if distance >= near {
		kind = KindNozzle
	}
	if !heat.Firm && !f.asked {
		if !f.byHeatAlone() {
			near, far = near+productsVaryC, far+productsVaryC
		}
		typical := c.typicalHeat(c.table.Of(f.spool.Filament)).nozzle.including(f.spool.NozzleC)
		if t, d := typical.worst(f.want.NozzleC, f.want.FirstLayerNozzleC); d >= far || d >= near && heat == (Heat{}) {
			kind, says, heat, temperature, distance = KindNozzle, f.usually(), typical, t, d
		}
	}
	if kind == "" {
		return nil
	}
	// PLA's usual 200 °C lies just this far below PETG's range.
	if f.byHeatAlone() && temperature < heat.Min {
		far = farC
	}
	if distance >= far && heat.Firm && !f.want.HeatDisputed {
		kind = KindNozzleFar
	}
	return []issue{{kind,
		fmt.Sprintf("T%d prints at %d °C, but %s %s %s", f.want.Tool, temperature, f.theSpool(), says, heat),
		"Check the spool, and the slicer's filament profile and start code"}}
}

func (f feed) usually() string { return "is " + quote(f.spool.name()) + ", which usually takes" }

// bed says nothing where the job mixes materials: there is one bed, and they
// have to compromise. Nor does it go by a lone target, which holds for one
// kind of plate only.
func (c *Checker) bed(f feed) []issue {
	for _, other := range f.job.Tools {
		if other.Material != f.want.Material || other.BedC != f.want.BedC || other.FirstLayerBedC != f.want.FirstLayerBedC {
			return nil
		}
	}
	near, says := nearC, "asks for"
	heat := heatOf(f.spool.BedC, f.spool.BedMinC, f.spool.BedMaxC)
	if !heat.Firm {
		near, says = productsVaryC, f.usually()
		if !f.byHeatAlone() {
			near += productsVaryC
		}
		heat = c.typicalHeat(c.table.Of(f.spool.Filament)).bed.including(f.spool.BedC)
	}
	temperature, distance := heat.worst(f.want.BedC, f.want.FirstLayerBedC)
	// A plate made to be used cool is no fault.
	if distance < near || temperature < heat.Min && says != "asks for" && !f.byHeatAlone() {
		return nil
	}
	return []issue{{KindBed,
		fmt.Sprintf("The job heats the bed to %d °C, but %s (T%d) %s %s", temperature, f.theSpool(), f.want.Tool, says, heat),
		"Check the slicer's plate type and filament profile"}}
}
