package snapmaker

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

func layout() tagtest.Layout {
	return tagtest.Layout{
		16:  "Snapmaker",                // vendor
		32:  "Acme",                     // manufacturer
		64:  "\x01\x00",                 // version
		66:  "\x01\x00",                 // material: PLA
		68:  "\x02\x00",                 // variant: Matte
		72:  "\x02\x33",                 // two colours, and 255 less the alpha
		80:  "\x10\x20\x30\x01\x02\x03", // colours: R, G, B
		96:  "\x39\x30\x00\x00",         // SKU
		128: "\xAF\x00\xF4\x01\xA5\x00", // 1.75 mm, 500 g, 165 m
		144: "\x37\x00\x06\x00",         // drying: 55 °C, 6 h
		148: "\xE6\x00\xBE\x00",         // nozzle: 230 down to 190 °C
		154: "\x3C\x00\xDC\x00\xD2\x00", // bed, first layer, other layers: 60, 220, 210 °C
		160: "20250607",                 // date
	}
}

func TestLayout(t *testing.T) {
	tagtest.Want(t, Format(), tagtest.Classic(layout()), formats.Filament{
		Brand: "Snapmaker", Manufacturer: "Acme", FormatVersion: "1", Material: "PLA", Type: "PLA", MaterialName: "PLA Matte",
		Colors: []string{"#102030", "#010203"}, Transparency: 0.2, SKU: "12345", DiameterMM: 1.75, WeightG: 500, LengthM: 165,
		DryingC: 55, DryingHours: 6, NozzleMinC: 190, NozzleMaxC: 230, BedC: 60, FirstLayerC: 220, NozzleC: 210, Made: "2025-06-07",
	})
	tagtest.WantOther(t, Format(), tagtest.Classic(nil))
}

func TestTheSupportVariantIsASupportMaterial(t *testing.T) {
	l := layout()
	l[68] = "\x05\x00"
	if f := tagtest.Decode(t, Format(), tagtest.Classic(l)); f.Type != "PLA-S" || f.Material != "PLA" {
		t.Errorf("it is %s, of %s", f.Type, f.Material)
	}
}
