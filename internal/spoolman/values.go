package spoolman

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/profiles"
)

// catalog is the index, read with knowledge of materials.
type catalog struct {
	*index
	materials *profiles.Table
}

// values returns all that Spoolman really knows of a spool.
func (c catalog) values(e *entry) formats.Filament {
	p := c.products[e.product]
	f := formats.Filament{
		SpoolID: e.id, Brand: c.vendors[p.vendor], Name: p.name, SKU: p.article, Serial: e.lot,
		Type: p.material, Material: cmp.Or(c.materials.Parse(p.material).Polymer, strings.ToUpper(p.material)),
		Colors: p.colors, DiameterMM: p.diameter, DensityGCM3: p.density,
		NozzleC: p.nozzle, NozzleMinC: p.nozzleRange[0], NozzleMaxC: p.nozzleRange[1],
		BedC: p.bed, BedMinC: p.bedRange[0], BedMaxC: p.bedRange[1],
		DryingC: p.drying, DryingHours: p.dryingHours,
		SpoolWeightG: cmp.Or(e.spoolWeight, p.spoolWeight),
	}
	f.WeightG, f.RemainingG = weights(e, p)
	return f
}

// weights leaves out what rests on an initial weight that we made up.
func weights(e *entry, p *product) (full float64, left *float64) {
	n := e.notes()
	guessed := n.GuessedG != 0 && n.GuessedG == e.initial && p.weight != e.initial
	full, remaining := cmp.Or(e.initial, p.weight), e.remaining
	if guessed {
		full = p.weight
	} else if e.initial == 0 && p.weight > 0 {
		// The amount follows the filament's weight, and no event says so.
		remaining = max(p.weight-e.used, 0)
	}
	if remaining < 0 || guessed && !n.Weighed && !e.typed {
		return full, nil
	}
	return full, new(math.Round(remaining*10) / 10)
}

// overlay returns the values that are to replace a tag's. It leaves out those
// that only say less than the tag does.
func (c catalog) overlay(e *entry, tag formats.Filament) formats.Filament {
	f, p := c.values(e), c.products[e.product]
	if !describes(tag) {
		return f
	}
	stated, known := c.materials.Of(tag), c.materials.Parse(p.material)
	addsFiller := known.Filler != "" && known.Filler != stated.Filler
	if !known.Known() || stated.Known() && !addsFiller {
		f.Type, f.Material = "", ""
	}
	if p.nameIsOurs {
		f.Name = ""
	}
	if len(f.Colors) <= len(tag.Colors) && slices.Equal(f.Colors, tag.Colors[:len(f.Colors)]) {
		f.Colors = nil
	}
	if tag.ColorName != "" && colorDistance(f.Colors, tag.Colors) > nearColor {
		f.ColorName = colorname.Of(f.Colors[0])
	}
	return f
}
