package compare

import (
	"cmp"
	"fmt"
)

const (
	// nearC is the least distance outside a spool's range that is a finding.
	nearC = 10
	// farC is the distance beyond which a nozzle temperature is far out.
	farC = 30
	// loneTargetC is how far either side of a target the range is taken to
	// reach, where the spool states no range.
	loneTargetC = 20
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

func nozzle(f feed) []issue {
	heat := f.spool.nozzleHeat()
	temperature, distance := heat.worst(f.want.NozzleC, f.want.FirstLayerNozzleC)
	if distance < nearC {
		return nil
	}
	kind := KindNozzle
	if distance > farC && heat.Firm {
		kind = KindNozzleFar
	}
	return []issue{{kind,
		fmt.Sprintf("T%d prints at %d °C, but %s asks for %s", f.want.Tool, temperature, f.theSpool(), heat),
		"Check the spool and the slicer's filament profile"}}
}

// bed says nothing where the job's profiles differ on the bed: there is one
// bed, and a mix of materials has to compromise. Nor does it go by a lone
// target, which holds for one kind of plate only.
func bed(f feed, all []feed) []issue {
	for _, other := range all {
		if other.want.BedC != f.want.BedC || other.want.FirstLayerBedC != f.want.FirstLayerBedC {
			return nil
		}
	}
	heat := heatOf(f.spool.BedC, f.spool.BedMinC, f.spool.BedMaxC)
	temperature, distance := heat.worst(f.want.BedC, f.want.FirstLayerBedC)
	if distance < nearC || !heat.Firm {
		return nil
	}
	return []issue{{KindBed,
		fmt.Sprintf("The job heats the bed to %d °C, but %s (T%d) asks for %s", temperature, f.theSpool(), f.want.Tool, heat),
		"Check the slicer's plate type and filament profile"}}
}
