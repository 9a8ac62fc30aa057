package profiles

import (
	"cmp"
	"slices"
	"strings"

	"spoolagent/formats"
)

const usualDiameterMM = 1.75

// Abrasive reports whether a filament wears a soft nozzle: its tag or the
// user's definition says so, or it is filled with fibre or glows in the dark.
func (t *Table) Abrasive(f formats.Filament) bool {
	m := t.Of(f)
	glows := slices.Contains(strings.Fields(spell(f.Type+" "+f.MaterialName+" "+f.Name+" "+strings.Join(f.Properties, " "))), "GLOW")
	return f.Abrasive || glows || m.Filler == "CF" || m.Filler == "GF" ||
		slices.ContainsFunc(t.definitionsOf(m), func(d Definition) bool { return d.Abrasive })
}

// OrcaType returns the type under which OrcaSlicer finds a fitting preset: the
// material's own if it has that, else the nearest. A name that is not known is
// returned as it stands, and no name gives "".
func (t *Table) OrcaType(f formats.Filament) string {
	m := t.Of(f)
	if !m.Known() {
		return strings.TrimSpace(cmp.Or(f.Type, f.Material))
	}
	base := cmp.Or(m.grade(), t.polymers[m.Polymer].orca, m.Polymer)
	if filled := base + "-" + m.Filler; slices.Contains(orcaFilled[:], filled) {
		return filled
	}
	return base
}

// Complete fills in what f does not state with values typical of its
// material, and lists their JSON keys. It changes nothing that is stated, and
// assumes nothing of a material that it does not know.
func (t *Table) Complete(f formats.Filament) (_ formats.Filament, assumed []string) {
	m := t.Of(f)
	if !m.Known() {
		return f, nil
	}
	// These two only spell the stated name another way, so they are not assumed.
	f.Type, f.Material = cmp.Or(f.Type, f.Material), cmp.Or(f.Material, m.Polymer)
	p := t.typical(m)
	assume(&assumed, "diameter_mm", &f.DiameterMM, usualDiameterMM)
	assume(&assumed, "density_g_cm3", &f.DensityGCM3, p.density)
	assumeHeat(&assumed, "nozzle", &f.NozzleC, &f.NozzleMinC, &f.NozzleMaxC, p.nozzleMin, p.nozzleMax)
	assumeHeat(&assumed, "bed", &f.BedC, &f.BedMinC, &f.BedMaxC, p.bedMin, p.bedMax)
	return f, assumed
}

func assume[T int | float64](assumed *[]string, key string, value *T, typical T) {
	if *value == 0 && typical != 0 {
		*value = typical
		*assumed = append(*assumed, key)
	}
}

// assumeHeat completes a target and its range, keeping the three in order.
func assumeHeat(assumed *[]string, what string, target, low, high *int, typicalLow, typicalHigh int) {
	for _, stated := range []int{*target, *low, *high} {
		if stated != 0 && typicalLow != 0 && typicalHigh != 0 {
			typicalLow, typicalHigh = min(typicalLow, stated), max(typicalHigh, stated)
		}
	}
	assume(assumed, what+"_min_c", low, typicalLow)
	assume(assumed, what+"_max_c", high, typicalHigh)
	if *low != 0 && *high != 0 {
		const step = 5
		middle := (*low + *high + step) / (2 * step) * step
		assume(assumed, what+"_c", target, min(max(middle, *low), *high))
	}
}

// typical returns the polymer's values, overlaid by the user's.
func (t *Table) typical(m Material) polymer {
	p := t.polymers[m.Polymer]
	if heat, ok := filledNozzles[m.String()]; ok {
		p.nozzleMin, p.nozzleMax = heat[0], heat[1]
	}
	for _, d := range t.definitionsOf(m) {
		p.density = cmp.Or(d.DensityGCM3, p.density)
		if d.NozzleMinC != 0 && d.NozzleMaxC != 0 {
			p.nozzleMin, p.nozzleMax = d.NozzleMinC, d.NozzleMaxC
		}
		if d.BedMinC != 0 && d.BedMaxC != 0 {
			p.bedMin, p.bedMax = d.BedMinC, d.BedMaxC
		}
	}
	return p
}

// definitionsOf returns the user's definitions that bear on m, the most
// general first.
func (t *Table) definitionsOf(m Material) []Definition {
	var found []Definition
	for _, name := range []string{spell(m.Polymer), spell(m.String()), m.Words} {
		if d, ok := t.own[name]; ok {
			found = append(found, d)
		}
	}
	return found
}
