package codec

import (
	"fmt"

	"spoolagent/formats"
)

// DropImplausible removes the values that no spool could have, and describes
// each one removed.
func DropImplausible(f *formats.Filament) []string {
	var s sieve
	s.temperatures(f)
	s.amounts(f)
	s.properties(f)
	return s
}

type sieve []string

func within[T int | float64](s *sieve, name string, low, high T, values ...*T) {
	for _, v := range values {
		if inside := *v >= low && *v <= high; *v != 0 && !inside {
			*s = append(*s, fmt.Sprintf("%s %v is not between %v and %v", name, *v, low, high))
			*v = 0
		}
	}
}

func ordered[T int | float64](s *sieve, name string, low, high *T) {
	if *high != 0 && *low > *high {
		*s = append(*s, fmt.Sprintf("the lowest %s, %v, is above the highest, %v", name, *low, *high))
		*low, *high = 0, 0
	}
}

func (s *sieve) temperatures(f *formats.Filament) {
	within(s, "nozzle temperature", 60, 500, &f.NozzleC, &f.NozzleMinC, &f.NozzleMaxC, &f.PreheatC, &f.FirstLayerC, &f.MeltFlowC)
	within(s, "bed temperature", 1, 220, &f.BedC, &f.BedMinC, &f.BedMaxC)
	within(s, "chamber temperature", 1, 250, &f.ChamberC, &f.ChamberMinC, &f.ChamberMaxC)
	within(s, "drying temperature", 20, 200, &f.DryingC)
	within(s, "drying time in hours", 0.01, 200, &f.DryingHours)
	ordered(s, "nozzle temperature", &f.NozzleMinC, &f.NozzleMaxC)
	ordered(s, "bed temperature", &f.BedMinC, &f.BedMaxC)
	ordered(s, "chamber temperature", &f.ChamberMinC, &f.ChamberMaxC)
}

func (s *sieve) amounts(f *formats.Filament) {
	const maxGrams = 60_000
	within(s, "weight in grams", 5, maxGrams, &f.WeightG, &f.ActualWeightG, &f.GrossWeightG, &f.SpoolWeightG)
	within(s, "weight used", 0, maxGrams, &f.ConsumedG)
	within(s, "length in metres", 0.001, 30_000, &f.LengthM, &f.ActualLengthM, &f.RemainingM)
	within(s, "volume in millilitres", 1, maxGrams, &f.VolumeML)
	within(s, "spool size in millimetres", 15, 1000, &f.SpoolWidthMM, &f.SpoolOuterMM, &f.SpoolCoreMM, &f.SpoolHoleMM)
	most := float64(maxGrams)
	if full := max(f.WeightG, f.ActualWeightG); full > 0 {
		most = min(most, 1.5*full)
	}
	if left := f.RemainingG; left != nil && !(*left >= 0 && *left <= most) {
		*s = append(*s, fmt.Sprintf("weight left %v is not between 0 and %v", *left, most))
		f.RemainingG = nil
	}
}

func (s *sieve) properties(f *formats.Filament) {
	within(s, "diameter in millimetres", 0.5, 4, &f.DiameterMM)
	within(s, "density in g/cm³", 0.1, 20, &f.DensityGCM3)
	within(s, "tolerance in millimetres", 0.001, 0.5, &f.ToleranceMM)
	within(s, "nozzle size in millimetres", 0.05, 3, &f.MinNozzleMM)
	within(s, "transmission distance", 0.001, 1000, &f.TransmissionMM)
	within(s, "transparency", 0, 1, &f.Transparency)
	within(s, "flow in mm³/s", 0.1, 250, &f.FlowMM3S, &f.FlowMinMM3S, &f.FlowMaxMM3S)
	ordered(s, "flow", &f.FlowMinMM3S, &f.FlowMaxMM3S)
	within(s, "Shore hardness", 1, 100, &f.ShoreA, &f.ShoreD)
	within(s, "price", 0, 1e9, &f.Price)
	within(s, "Spoolman ID", 1, 1<<31-1, &f.SpoolID, &f.FilamentID)
}
