// Package qidi reads QIDI's MIFARE Classic tags, which hold three codes under
// the factory's default key.
package qidi

import (
	"fmt"
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const ownMake = 1

var materials = []string{
	1: "PLA", 2: "PLA", 3: "PLA", 4: "PLA", 5: "PLA-CF", 6: "PLA", 7: "PLA", 8: "PLA",
	11: "ABS", 12: "ABS-GF", 13: "ABS", 14: "ABS", 18: "ASA", 19: "ASA-Aero",
	24: "PA", 25: "PA12-CF", 26: "PA-CF", 30: "PAHT-CF", 31: "PAHT-GF", 34: "PC-ABS",
	37: "PET-CF", 38: "PET-GF", 39: "PETG", 40: "PETG", 41: "PETG", 44: "PPS-CF", 45: "PETG",
	47: "PVA", 49: "TPU", 50: "TPU",
}

// supports are the codes of support materials, whose polymer is not stated.
var supports = []int{32, 33}

var colors = []string{
	1: "#FAFAFA", "#060606", "#D9E3ED", "#5CF30F", "#63E492", "#2850FF", "#FE98FE", "#DFD628",
	"#228332", "#99DEFF", "#1714B0", "#CEC0FE", "#CADE4B", "#1353AB", "#5EA9FD", "#A878FF",
	"#FE717A", "#FF362D", "#E2DFCD", "#898F9B", "#6E3812", "#CAC59F", "#F28636", "#B87F2B",
}

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{Name: "qidi", Title: "QIDI", Chips: []formats.Chip{formats.Classic}, Decode: decode}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	var f formats.Filament
	b, err := t.Peek(codec.SectorSpan(1))
	if err != nil {
		return f, err
	}
	material, color, maker := b.U8(0), b.U8(1), b.U8(2)
	if slices.Contains(b[:3], 0) || !codec.All(b[3:], 0) {
		return f, codec.ErrOther
	}
	codec.SetMaterial(&f, codec.Entry(materials, material))
	if slices.Contains(supports, material) {
		f.Name = "Support"
	}
	if c := codec.Entry(colors, color); c != "" {
		f.Colors = []string{c}
	}
	// Any three bytes fit the pattern, so one of them has to mean something.
	if f.Material == "" && f.Name == "" && f.Colors == nil {
		return f, codec.ErrOther
	}
	if maker == ownMake {
		f.Brand = "QIDI"
	}
	f.MaterialID = fmt.Sprint(material)
	return f, nil
}
