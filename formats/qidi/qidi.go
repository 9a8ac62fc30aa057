// Package qidi reads QIDI's MIFARE Classic tags, which hold three codes under
// the factory's default key.
package qidi

import (
	"fmt"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

// Makers.
const (
	generic = 0
	ownMake = 1
)

// materials follows officiall_filas_list.cfg on the Plus4 and the Max 4.
var materials = []string{
	1: "PLA", "PLA Matte", "PLA Metal", "PLA Silk", "PLA-CF", "PLA Wood", "PLA Basic", "PLA Matte Basic",
	10: "PLA Support", "ABS", "ABS-GF", "ABS Metal", "ABS Odorless", "TPU-GF",
	18: "ASA", "ASA-AERO", "ASA-CF",
	23: "PC", "UltraPA", "PA12-CF", "UltraPA-CF25", "PA12-CF",
	30: "PAHT-CF", "PAHT-GF", "PAHT Support", "PA Support", "PC-ABS FR", "TPEE", "PEBA", "PET-CF", "PET-GF", "PETG Basic",
	40: "PETG Tough", "PETG", "PETG-CF", "PETG-GF", "PPS-CF", "PETG Translucent", "PPS-GF", "PVA", "TPU-AERO 64D", "TPU-AERO",
	50: "TPU",
}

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
	if material == 0 || color == 0 || !codec.All(b[3:], 0) {
		return f, codec.ErrOther
	}
	codec.SetMaterial(&f, codec.Entry(materials, material))
	if c := codec.Entry(colors, color); c != "" {
		f.Colors = []string{c}
	}
	// Any three bytes fit the pattern, so a code has to be known; with no maker, both.
	if f.Material == "" && f.Colors == nil || maker == generic && (f.Material == "" || f.Colors == nil) {
		return f, codec.ErrOther
	}
	if maker == ownMake {
		f.Brand = "QIDI"
	}
	f.MaterialID = fmt.Sprint(material)
	return f, nil
}
