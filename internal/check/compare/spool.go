package compare

import (
	"cmp"
	"slices"

	"spoolagent/formats"
	"spoolagent/slots"
)

// spool is a slot with its assumed values taken out, so that none can raise
// a finding.
type spool struct{ slots.Slot }

func spoolIn(s slots.Slot) spool {
	forget(s.Assumed, "material", &s.Material)
	forget(s.Assumed, "type", &s.Type)
	forget(s.Assumed, "abrasive", &s.Abrasive)
	forget(s.Assumed, "diameter_mm", &s.DiameterMM)
	forget(s.Assumed, "density_g_cm3", &s.DensityGCM3)
	forget(s.Assumed, "weight_g", &s.WeightG)
	forget(s.Assumed, "remaining_g", &s.RemainingG)
	forget(s.Assumed, "nozzle_c", &s.NozzleC)
	forget(s.Assumed, "nozzle_min_c", &s.NozzleMinC)
	forget(s.Assumed, "nozzle_max_c", &s.NozzleMaxC)
	forget(s.Assumed, "bed_c", &s.BedC)
	forget(s.Assumed, "bed_min_c", &s.BedMinC)
	forget(s.Assumed, "bed_max_c", &s.BedMaxC)
	// The tag of a clear filament may give any colour, most often black.
	const nearlyClear = 0.9
	if slices.Contains(s.Assumed, "colors") || s.Transparency > nearlyClear {
		s.Colors = nil
	}
	return spool{s}
}

func spoolOf(f formats.Filament) spool { return spool{slots.Slot{Filament: f}} }

func forget[T any](assumed []string, key string, value *T) {
	if slices.Contains(assumed, key) {
		*value = *new(T)
	}
}

// name returns the material as the tag spells it, or "".
func (s spool) name() string { return cmp.Or(s.Type, s.Material) }

func (s spool) loaded() *Loaded {
	if s.State != slots.Loaded {
		return nil
	}
	return &Loaded{
		Brand: s.Brand, Material: s.name(), Colors: s.Colors,
		NozzleMinC: s.NozzleMinC, NozzleMaxC: s.NozzleMaxC, RemainingG: s.RemainingG,
	}
}
