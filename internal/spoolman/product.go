package spoolman

import (
	"cmp"
	"strings"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/util/safetext"
)

const (
	// maxText is Spoolman's limit on names and locations, in characters.
	maxText   = 64
	maxColors = 8
)

// product is what Spoolman really knows of a filament. Values that we made up
// to create the record are zero here.
type product struct {
	vendor                  int
	name, material, article string
	colors                  []string
	density, diameter       float64
	weight, spoolWeight     float64
	nozzle, bed, drying     int
	nozzleRange, bedRange   [2]int
	dryingHours             float64
	content                 string
	nameIsOurs              bool
}

func productOf(f api.Filament) *product {
	n := decode[productNotes](f.Extra.Text(notesField))
	p := &product{
		name: clip(f.Name), material: clip(f.Material), article: clip(f.Article),
		colors:  parseColors(cmp.Or(f.Colors, f.Color)),
		density: unless(f.Density, n.Density), diameter: unless(f.Diameter, n.Diameter),
		weight: f.Weight, spoolWeight: f.SpoolWeight,
		nozzle: unless(f.NozzleC, n.NozzleC), bed: unless(f.BedC, n.BedC),
		nozzleRange: parseRange(f.Extra[nozzleRangeField]), bedRange: parseRange(f.Extra[bedRangeField]),
		drying: max(decode[int](f.Extra[dryingField]), 0), dryingHours: max(decode[float64](f.Extra[dryingHoursField]), 0),
		content: n.Content, nameIsOurs: n.Name == f.Name,
	}
	if f.Vendor != nil {
		p.vendor = f.Vendor.ID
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
	if r := decode[[2]int](stored); 0 < r[0] && r[0] <= r[1] {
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

// clip cuts text to what Spoolman stores.
func clip(text string) string {
	count := 0
	for at := range text {
		if count++; count > maxText {
			return strings.Clone(text[:at])
		}
	}
	return text
}

// fit makes a tag's text into a value for Spoolman.
func fit(text string) string {
	return strings.TrimSpace(clip(strings.TrimSpace(safetext.Line(strings.ToValidUTF8(text, "")))))
}
