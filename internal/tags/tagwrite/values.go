// Package tagwrite turns a user's values into a written tag. The macro and the
// command line share it, so a flag is a parameter in lower case.
package tagwrite

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/klipper/commands"
)

// Value is one thing that a user can say of a spool.
type Value struct {
	// Param is its name in SPOOL_WRITE.
	Param string
	Help  string
	set   func(f *formats.Filament, text string) error
}

// Flag returns its name on the command line.
func (v Value) Flag() string { return strings.ReplaceAll(strings.ToLower(v.Param), "_", "-") }

type filament = formats.Filament

// Values lists what can be written.
func Values() []Value {
	return []Value{
		{"MATERIAL", "material, such as PLA or PETG-CF", func(f *filament, s string) error {
			f.Material, f.Type, f.MaterialName = s, "", ""
			return nil
		}},
		{"BRAND", "brand", text(func(f *filament) *string { return &f.Brand })},
		{"NAME", "product name", text(func(f *filament) *string { return &f.Name })},
		{"COLOR", "colour as RRGGBB, or several joined by commas", func(f *filament, s string) (err error) {
			f.Colors, err = commands.Colors(s)
			return err
		}},
		{"COLOR_NAME", "name of the colour", text(func(f *filament) *string { return &f.ColorName })},
		{"DIAMETER", "diameter in mm", number(func(f *filament) *float64 { return &f.DiameterMM })},
		{"WEIGHT", "net weight when new, in g", number(func(f *filament) *float64 { return &f.WeightG })},
		{"REMAINING", "weight left, in g", number(func(f *filament) *float64 {
			f.RemainingG = new(float64)
			return f.RemainingG
		})},
		{"SPOOL_WEIGHT", "weight of the empty spool, in g", number(func(f *filament) *float64 { return &f.SpoolWeightG })},
		{"DENSITY", "density in g/cm³", number(func(f *filament) *float64 { return &f.DensityGCM3 })},
		{"NOZZLE", "nozzle temperature in °C", number(func(f *filament) *int { return &f.NozzleC })},
		{"NOZZLE_MIN", "lowest nozzle temperature", number(func(f *filament) *int { return &f.NozzleMinC })},
		{"NOZZLE_MAX", "highest nozzle temperature", number(func(f *filament) *int { return &f.NozzleMaxC })},
		{"MIN_NOZZLE_SIZE", "smallest nozzle that it prints through, in mm", number(func(f *filament) *float64 { return &f.MinNozzleMM })},
		{"BED", "bed temperature in °C", number(func(f *filament) *int { return &f.BedC })},
		{"BED_MIN", "lowest bed temperature", number(func(f *filament) *int { return &f.BedMinC })},
		{"BED_MAX", "highest bed temperature", number(func(f *filament) *int { return &f.BedMaxC })},
		{"DRYING", "drying temperature in °C", number(func(f *filament) *int { return &f.DryingC })},
		{"DRYING_HOURS", "drying time in hours", number(func(f *filament) *float64 { return &f.DryingHours })},
		{"SERIAL", "serial or batch number", text(func(f *filament) *string { return &f.Serial })},
		{"URL", "address of the online data", text(func(f *filament) *string { return &f.URL })},
	}
}

func text(field func(*filament) *string) func(*filament, string) error {
	return func(f *filament, s string) error {
		*field(f) = s
		return nil
	}
}

func number[T int | float64](field func(*filament) *T) func(*filament, string) error {
	return func(f *filament, s string) error {
		const most = 1e6
		n, err := strconv.ParseFloat(s, 64)
		if err != nil || !(n >= 0 && n <= most) || float64(T(n)) != n {
			return fmt.Errorf("%.40q is not a number such as 60 (or 1.75 where a fraction makes sense)", s)
		}
		*field(f) = T(n)
		return nil
	}
}

// overlay sets the values that p gives.
func overlay(f *filament, p commands.Params) error {
	for _, v := range Values() {
		if !p.Has(v.Param) {
			continue
		}
		if err := v.set(f, p[v.Param]); err != nil {
			return fmt.Errorf("%s: %w", v.Flag(), err)
		}
	}
	for name, ends := range map[string][2]int{"nozzle": {f.NozzleMinC, f.NozzleMaxC}, "bed": {f.BedMinC, f.BedMaxC}} {
		if ends[0] > cmp.Or(ends[1], math.MaxInt) {
			return fmt.Errorf("the lowest %s temperature is above the highest", name)
		}
	}
	return nil
}
