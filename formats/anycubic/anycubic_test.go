package anycubic

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

func layout() tagtest.Layout {
	return tagtest.Layout{
		0x10: "\x7B\x00\x65\x00", // header
		0x14: "HPL-101",          // SKU
		0x28: "AC",               // brand
		0x3C: "Silk PLA",         // material
		0x50: "\xFF\x30\x20\x10", // colour: A, B, G, R
		0x60: "\xBE\x00\xE6\x00", // nozzle: 190 to 230 °C
		0x74: "\x32\x00\x3C\x00", // bed: 50 to 60 °C
		0x78: "\xAF\x00",         // diameter: 175 hundredths of a mm
		0x7A: "\x4A\x01",         // length: 330 m
		0x7C: "\xE8\x03",         // weight: 1000 g
	}
}

func TestLayout(t *testing.T) {
	tagtest.Want(t, Format(), tagtest.Tag(formats.NTAG, layout().Bytes(180)), formats.Filament{
		Brand: "Anycubic", SKU: "HPL-101", Material: "PLA", Type: "PLA", MaterialName: "Silk PLA", Colors: []string{"#102030"},
		NozzleMinC: 190, NozzleMaxC: 230, BedMinC: 50, BedMaxC: 60, DiameterMM: 1.75, LengthM: 330, WeightG: 1000,
	})
	tagtest.WantOther(t, Format(), tagtest.NTAG([]byte("\x7B\x00\x66\x00")))
}

func TestTheLengthCorrectsAPhoneAppsWeight(t *testing.T) {
	for _, c := range []struct{ metres, stated, want int }{
		{82, 1000, 250}, {165, 1000, 500}, {198, 1000, 600}, {247, 1000, 750}, {82, 0, 250},
		{400, 1000, 1000}, {0, 1000, 1000}, {165, 450, 450},
	} {
		b := layout().Bytes(180)
		copy(b[0x7A:], []byte{byte(c.metres), byte(c.metres >> 8), byte(c.stated), byte(c.stated >> 8)})
		if got := tagtest.Decode(t, Format(), tagtest.Tag(formats.NTAG, b)).WeightG; got != float64(c.want) {
			t.Errorf("%d g beside %d m gives %v g, want %d", c.stated, c.metres, got, c.want)
		}
	}
}
