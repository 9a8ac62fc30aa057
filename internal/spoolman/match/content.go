package match

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
)

// ContentOf is the same for all tags of one product, and empty for a tag that
// names none.
func ContentOf(tag formats.Filament) string {
	if !Describes(tag) {
		return ""
	}
	return Digest(fmt.Sprintf("%q %q %g %g",
		[]string{tag.Brand, tag.Name, materialName(tag), tag.ColorName}, tag.Colors, tag.DiameterMM, tag.WeightG))
}

// contents lists the digests that a record made from a tag may hold: today's,
// and those of the first release, which read some materials and weights otherwise.
func contents(tag formats.Filament) (digests []string) {
	if !Describes(tag) {
		return nil
	}
	materials, weights := []string{materialName(tag), firstWording(tag)}, []float64{tag.WeightG}
	switch tag.Format {
	case "bambu", "openprinttag", "tigertag":
		// It took no filler from the product's name or its aspect.
		materials = append(materials, tag.Material, "SUPPORT")
	case "anycubic":
		weights = append(weights, 1000, 0)
	}
	for _, tag.Type = range slices.Compact(materials) {
		for _, tag.WeightG = range weights {
			digests = append(digests, ContentOf(tag))
		}
	}
	return digests
}

// firstWording is the type that the first release made of a tag's material:
// its first word, and any of a few others. Rapid PETG-CF was RAPID-CF.
func firstWording(tag formats.Filament) string {
	var kept []string
	text := strings.ToUpper(cmp.Or(tag.MaterialName, materialName(tag)))
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" -+", r) }) {
		switch fibre := strings.TrimRight(word, "0123456789"); {
		case kept == nil:
		case slices.Contains([]string{"CF", "RCF", "CARBON"}, fibre):
			word = "CF"
		case fibre == "GF", fibre == "AF":
			word = fibre
		case !slices.Contains([]string{"AERO", "ESD", "PTFE", "ABS", "PBT", "S", "1010", "9085"}, word):
			continue
		}
		if !slices.Contains(kept, word) {
			kept = append(kept, word)
		}
	}
	return strings.Join(kept, "-")
}

// misread reports whether a product's material is only what the first release
// made of this very tag's, as PET is of PET-G.
func misread(tag formats.Filament, p *Product) bool {
	tag.Type = firstWording(tag)
	return p.material == tag.Type && p.Content == ContentOf(tag)
}
