package match

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/util/colorname"
	"spoolagent/internal/util/safetext"
)

const (
	// MaxText is Spoolman's limit on names and locations, in characters.
	MaxText   = 64
	maxColors = 8
)

// Product is what Spoolman really knows of a filament. Values that we made up
// to create the record are zero here.
type Product struct {
	Vendor                  int
	name, material, article string
	colors                  []string
	density, diameter       float64
	weight, spoolWeight     float64
	nozzle, bed, drying     int
	nozzleRange, bedRange   [2]int
	extra                   scalars
	orcaID                  string
	dryingHours             float64
	Content                 string
	nameIsOurs              bool
}

func ProductOf(f api.Filament) *Product {
	n := Decode[ProductNotes](f.Extra.Text(NotesField))
	p := &Product{
		name: Clip(f.Name), material: Clip(f.Material), article: Clip(f.Article),
		colors:  parseColors(cmp.Or(f.Colors, f.Color)),
		density: unless(f.Density, n.Density), diameter: unless(f.Diameter, n.Diameter),
		weight: f.Weight, spoolWeight: f.SpoolWeight,
		nozzle: unless(f.NozzleC, n.NozzleC), bed: unless(f.BedC, n.BedC),
		nozzleRange: parseRange(f.Extra[NozzleRangeField]), bedRange: parseRange(f.Extra[BedRangeField]),
		drying: max(Decode[int](f.Extra[DryingField]), 0), dryingHours: max(Decode[float64](f.Extra[DryingHoursField]), 0),
		Content: n.Content, nameIsOurs: n.Name == f.Name,
		extra: scalarsOf(f.Extra), orcaID: FitText(f.Extra.Text(orcaField)),
	}
	if f.Vendor != nil {
		p.Vendor = f.Vendor.ID
	}
	return p
}

func unless[T int | float64](value, guess T) T {
	if value == guess {
		return 0
	}
	return max(value, 0)
}

func parseRange(stored string) [2]int {
	if r := Decode[[2]int](stored); 0 < r[0] && r[0] <= r[1] {
		return r
	}
	return [2]int{}
}

// parseColors reads a comma list of RRGGBB or RRGGBBAA, in any of the
// spellings that Spoolman has stored, and returns them as #RRGGBB.
func parseColors(list string) []string {
	var colors []string
	for text := range strings.SplitSeq(strings.ToUpper(list), ",") {
		text = strings.TrimPrefix(strings.TrimSpace(text), "#")
		if (len(text) == 6 || len(text) == 8) && strings.Trim(text, "0123456789ABCDEF") == "" && len(colors) < maxColors {
			colors = append(colors, "#"+text[:6])
		}
	}
	return colors
}

// Clip cuts text to what Spoolman stores.
func Clip(text string) string {
	count := 0
	for at := range text {
		if count++; count > MaxText {
			return strings.Clone(text[:at])
		}
	}
	return text
}

// FitText makes a tag's text into a value for Spoolman.
func FitText(text string) string {
	return strings.TrimSpace(Clip(strings.TrimSpace(safetext.Line(strings.ToValidUTF8(text, "")))))
}

// Values returns all that Spoolman really knows of a spool.
func (c *Inventory) Values(e *Spool) formats.Filament {
	p := c.Products[e.ProductID]
	f := formats.Filament{
		SpoolID: e.ID, FilamentID: e.ProductID, Brand: c.vendors[p.Vendor], Name: p.name, SKU: p.article, Serial: e.lot,
		Colors: p.colors, DiameterMM: p.diameter, DensityGCM3: p.density,
		NozzleC: p.nozzle, NozzleMinC: p.nozzleRange[0], NozzleMaxC: p.nozzleRange[1],
		BedC: p.bed, BedMinC: p.bedRange[0], BedMaxC: p.bedRange[1],
		DryingC: p.drying, DryingHours: p.dryingHours,
		SpoolWeightG: cmp.Or(e.spoolWeight, p.spoolWeight),
	}
	c.materials.SetMaterial(&f, p.material)
	f.WeightG, f.RemainingG = weights(e, p)
	return f
}

// weights leaves out what rests on an initial weight that we made up.
func weights(e *Spool, p *Product) (full float64, left *float64) {
	n := e.Notes()
	guessed := n.GuessedG != 0 && n.GuessedG == e.initial && p.weight != e.initial
	full, remaining := cmp.Or(e.initial, p.weight), e.remaining
	if guessed {
		full = p.weight
	} else if e.initial == 0 && p.weight > 0 {
		// The amount follows the filament's weight, and no event says so.
		remaining = max(p.weight-e.used, 0)
	}
	if remaining < 0 || guessed && !n.Weighed && !e.Entered {
		return full, nil
	}
	return full, new(math.Round(remaining*10) / 10)
}

// overlay returns the values that are to replace a tag's. It leaves out those
// that only say less than the tag does.
func (c *Inventory) overlay(e *Spool, tag formats.Filament) formats.Filament {
	f, p := c.Values(e), c.Products[e.ProductID]
	if !Describes(tag) {
		return f
	}
	stated, known := c.materials.Of(tag), c.materials.Parse(p.material)
	addsFiller := known.Filler != "" && known.Filler != stated.Filler
	if !known.Known() || stated.Known() && !addsFiller {
		f.Type, f.Material, f.MaterialName = "", "", ""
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
