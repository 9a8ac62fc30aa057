package qidi

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/internal/tagtest"
	"spoolagent/profiles"
)

// tag puts the three codes at the start of block 4.
func tag(material, color, maker byte) *codec.Tag {
	return tagtest.Classic(tagtest.Layout{64: string([]byte{material, color, maker})})
}

func TestLayout(t *testing.T) {
	tagtest.Want(t, Format(), tag(42, 18, 1), formats.Filament{
		Brand: "QIDI", Material: "PETG", Type: "PETG-CF", MaterialID: "42", Colors: []string{"#FF362D"},
	})
	tagtest.Want(t, Format(), tag(1, 2, 0), formats.Filament{Material: "PLA", Type: "PLA", MaterialID: "1", Colors: []string{"#060606"}})
	tagtest.Want(t, Format(), tag(99, 1, 1), formats.Filament{Brand: "QIDI", MaterialID: "99", Colors: []string{"#FAFAFA"}})
	for _, other := range []*codec.Tag{tag(0, 0, 0), tag(99, 99, 1), tag(99, 1, 0)} {
		tagtest.WantOther(t, Format(), other)
	}
}

func TestMaterialCodes(t *testing.T) {
	for code, want := range map[byte]string{
		8: "PLA", 10: "PLA-S", 15: "TPU-GF", 20: "ASA-CF", 23: "PC", 26: "PA-CF", 27: "PA12-CF", 33: "PA-S", 34: "PC-ABS",
		36: "PEBA", 39: "PETG", 43: "PETG-GF", 46: "PPS-GF", 47: "PVA", 49: "TPU-AERO", 50: "TPU",
	} {
		if got := tagtest.Decode(t, Format(), tag(code, 1, 1)).Type; got != want {
			t.Errorf("code %d is %s, want %s", code, got, want)
		}
	}
	if m := profiles.Default().Of(tagtest.Decode(t, Format(), tag(32, 1, 1))); m.Polymer != "PAHT" || m.Filler != profiles.Support {
		t.Errorf("code 32 is %v", m)
	}
}
