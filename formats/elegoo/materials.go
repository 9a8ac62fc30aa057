package elegoo

import (
	"slices"
	"strings"

	"spoolagent/formats/internal/codec"
)

// families lists each family's variants by their numbers. The first is the
// plain polymer, and "" is a number that is not in use.
var families = [][]string{
	{"PLA", "PLA+", "PLA Pro", "PLA Silk", "PLA-CF", "PLA Carbon", "PLA Matte", "PLA Fluo", "PLA Wood",
		"PLA Basic", "PLA+ Rapid", "PLA Marble", "PLA Galaxy", "PLA Red Copper", "PLA Sparkle"},
	{"PETG", "PETG-CF", "PETG-GF", "PETG Pro", "PETG Translucent", "PETG Rapid"},
	{"ABS", "ABS-GF"},
	{"TPU", "TPU 95A", "TPU Rapid 95A"},
	{"PA", "PA-CF", "", "PAHT-CF", "PA6", "PA6-CF", "PA12", "PA12-CF"},
	{"CPE"},
	{"PC", "PCTG", "PC-FR"},
	{"PVA"},
	{"ASA"},
	{"BVOH"},
	{"EVA"},
	{"HIPS"},
	{"PP", "PP-CF", "PP-GF"},
	{"PPA", "PPA-CF", "PPA-GF"},
	{"PPS", "", "PPS-CF"},
}

// materialName trusts the spelt-out polymer over the two numbers, and takes
// the variant only where they agree.
func materialName(field []byte, family, variant int) string {
	name := polymer(field)
	if family >= len(families) {
		return name
	}
	variants := families[family]
	switch {
	case name == "" && family == 0:
		// Family 0 is also what an unset byte looks like.
		return ""
	case name != "" && name != variants[0]:
		return name
	case variant < len(variants) && variants[variant] != "":
		return variants[variant]
	}
	return variants[0]
}

// polymer reads the material field. Spools spell each letter's decimal ASCII
// code in hex digits, so that 0x80 is P; some editors write true ASCII.
func polymer(field []byte) string {
	var letters []byte
	for _, c := range field {
		if c == 0 {
			continue
		}
		if c < 0x65 || c > 0x90 || c&0xF > 9 {
			return ascii(field)
		}
		letters = append(letters, c>>4*10+c&0xF)
	}
	if slices.ContainsFunc(families, func(variants []string) bool { return variants[0] == string(letters) }) {
		return string(letters)
	}
	return ascii(field)
}

func ascii(field []byte) string {
	if text := strings.Trim(string(field), "\x00 "); codec.Printable(text) {
		return text
	}
	return ""
}

// spell is the reverse of polymer, for a family's name.
func spell(name string) []byte {
	field := make([]byte, 4-len(name), 4)
	for _, c := range []byte(name) {
		field = append(field, c/10<<4|c%10)
	}
	return field
}

// findMaterial returns the numbers of the first of the names that has any.
func findMaterial(names ...string) (family, variant int, ok bool) {
	for _, name := range names {
		for family, variants := range families {
			if variant := slices.IndexFunc(variants, func(v string) bool { return v != "" && codec.SameName(v, name) }); variant >= 0 {
				return family, variant, true
			}
		}
	}
	return 0, 0, false
}
