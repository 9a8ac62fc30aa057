package bambu

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

func layout() tagtest.Layout {
	return tagtest.Layout{
		16:  "A05-T1",           // variant
		24:  "GFA05",            // material ID
		32:  "PLA",              // material
		64:  "PLA Silk",         // product
		80:  "\x10\x20\x30\xFF", // colour: R, G, B, A
		84:  "\xE8\x03",         // weight: 1000 g
		88:  "\x00\x00\xE0\x3F", // diameter: 1.75 mm
		96:  "\x37\x00\x08\x00", // drying: 55 °C, 8 h
		102: "\x2D\x00",         // bed: 45 °C
		104: "\xE6\x00\xBE\x00", // nozzle: 230 down to 190 °C
		140: "\xCD\xCC\x4C\x3E", // smallest nozzle: 0.2 mm
		144: "0123456789ABCDEF", // spool ID
		164: "\x54\x0B",         // "width": 29 mm, which is not to be believed
		192: "2025_02_15_07_42", // date
		228: "\x4A\x01",         // length: 330 m
		256: "\x02\x00\x02\x00", // there are two colours
		260: "\xFF\x03\x02\x01", // the second: A, B, G, R
	}
}

func TestLayout(t *testing.T) {
	tagtest.Want(t, Format(), tagtest.Classic(layout()), formats.Filament{
		Brand: "Bambu Lab", Name: "PLA Silk", Material: "PLA", Type: "PLA", SKU: "A05-T1", MaterialID: "GFA05",
		Colors: []string{"#102030", "#010203"}, WeightG: 1000, DiameterMM: 1.75, LengthM: 330, MinNozzleMM: 0.2,
		DryingC: 55, DryingHours: 8, BedC: 45, NozzleMinC: 190, NozzleMaxC: 230,
		Made: "2025-02-15T07:42", Identity: "bambu:30313233343536373839414243444546",
	})
	tagtest.WantOther(t, Format(), tagtest.Classic(tagtest.Layout{32: "PLA"}))
}

func TestTheProductSaysWhatTheMaterialLeavesOut(t *testing.T) {
	for _, c := range [][3]string{
		{"PLA", "PLA Aero", "PLA-AERO"}, {"ASA Aero", "ASA Aero", "ASA-AERO"}, {"Support", "Support G", "PA-S"},
		{"PLA-S", "Support W", "PLA-S"}, {"ABS-GF", "ABS", "ABS-GF"}, {"PA-CF", "PAHT-CF", "PA-CF"}, {"TPU-AMS", "TPU for AMS", "TPU"},
	} {
		l := layout()
		l[32], l[64] = c[0], c[1]
		if got := tagtest.Decode(t, Format(), tagtest.Classic(l)).Type; got != c[2] {
			t.Errorf("%s named %s is %s, want %s", c[0], c[1], got, c[2])
		}
	}
}
