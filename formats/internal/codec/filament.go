package codec

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"spoolagent/formats"
)

// SetMaterial fills in Material, Type and MaterialName from a tag's words.
func SetMaterial(f *formats.Filament, text string) {
	text = Clean(text)
	words := strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return r == ' ' || r == '-' || r == '+' })
	f.Material, f.Type, f.MaterialName = "", "", ""
	if len(words) == 0 {
		return
	}
	f.Material = words[0]
	parts := words[:1:1]
	for _, word := range words[1:] {
		if part := ingredient(word); part != "" && !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	if f.Type = strings.Join(parts, "-"); !SameName(text, f.Type) {
		f.MaterialName = text
	}
}

// ingredient gives a slicer's spelling of a word that changes what a material
// is, and "" for one that only markets it.
func ingredient(word string) string {
	switch fibre := strings.TrimRight(word, "0123456789"); fibre {
	case "CF", "RCF", "CARBON":
		return "CF"
	case "GF", "AF":
		return fibre
	}
	switch word {
	case "AERO", "ESD", "PTFE", "ABS", "PBT", "S", "1010", "9085":
		return word
	}
	return ""
}

// MaterialText is the fullest name that f has for its material.
func MaterialText(f formats.Filament) string {
	short := cmp.Or(f.Type, f.Material)
	var named, typed formats.Filament
	SetMaterial(&named, f.MaterialName)
	SetMaterial(&typed, short)
	if short == "" || named.Type == typed.Type {
		return cmp.Or(f.MaterialName, short)
	}
	return short
}

// SameName reports whether two names differ only in case, spaces and hyphens.
func SameName(a, b string) bool {
	bare := func(s string) string { return strings.ReplaceAll(strings.ReplaceAll(s, " ", ""), "-", "") }
	return strings.EqualFold(bare(a), bare(b))
}

// AddColor appends a colour given as RGB or RGBA. Four zero bytes are an
// unused field; black has an alpha.
func AddColor(f *formats.Filament, c []byte) {
	if len(c) == 4 && All(c, 0) {
		return
	}
	if len(c) == 4 && len(f.Colors) == 0 {
		SetAlpha(f, c[3])
	}
	f.Colors = append(f.Colors, Color(c))
}

// SetAlpha records the main colour's opacity.
func SetAlpha(f *formats.Filament, alpha byte) { f.Transparency = Round(1 - float64(alpha)/255) }

// RGBA returns f's colour number n, or zeros if it has none.
func RGBA(f formats.Filament, n int) []byte {
	var c [4]byte
	if n < len(f.Colors) {
		c, _ = ParseColor(f.Colors[n])
	}
	if n == 0 && c[3] == 0xFF {
		c[3] = byte(math.Round(255 * (1 - f.Transparency)))
	}
	return c[:]
}

// Range gives the temperatures for a format that has no field for a target:
// where f has only that, it stands for both ends.
func Range(low, target, high int) (float64, float64) {
	if low == 0 && high == 0 {
		return float64(target), float64(target)
	}
	return float64(low), float64(high)
}

// Modifier is what a material's name adds to its base polymer: "CF" for PETG-CF.
func Modifier(name string) string {
	if at := strings.IndexAny(name, " -+"); at >= 0 {
		return strings.TrimLeft(name[at:], " -")
	}
	return ""
}

// Modified is the reverse of [Modifier].
func Modified(base, modifier string) string {
	if base == "" {
		return ""
	}
	if strings.HasPrefix(modifier, "+") {
		return base + modifier
	}
	return base + " " + modifier
}
