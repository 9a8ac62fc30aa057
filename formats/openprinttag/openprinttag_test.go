package openprinttag

import (
	"testing"

	"github.com/fxamacker/cbor/v2"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

const media = "application/vnd.openprinttag"

func TestLayout(t *testing.T) {
	payload := tagtest.Layout{
		0x00: "\xA1\x02\x18\x60", // meta: aux is at 0x60
		0x04: "\xBF" + // main, a map of indefinite length
			"\x08\x00" + // 8, class: filament
			"\x09\x01" + // 9, type: PETG
			"\x0B\x69Prusament" + // 11, brand
			"\x10\x19\x03\xE8" + // 16, weight: 1000 g
			"\x13\x43\x10\x20\x30" + // 19, colour
			"\x18\x1C\x82\x04\x18\x1F" + // 28, tags: abrasive, carbon fibre
			"\x18\x1D\xF9\x3C\xF6" + // 29, density: 1.24 as a half float
			"\x18\x21\xF9\x38\xCD" + // 33, smallest nozzle: 0.6 mm
			"\x18\x22\x18\xF0\x18\x23\x19\x01\x04" + // 34 and 35, nozzle: 240 to 260 °C
			"\x18\x2A\x18\x43" + // 42, spool width: 67 mm
			"\x18\x3A\x19\x01\x68" + // 58, drying: 360 minutes
			"\x19\x03\xE7\x81\x61x" + // 999, which is not known
			"\xFF",
		0x60: "\xA1\x00\x19\x01\x68", // aux: 360 g were used
	}.Bytes(0x80)
	tagtest.Want(t, Format(), tagtest.MIME(media, payload), formats.Filament{
		Brand: "Prusament", BrandUUID: "ae5ff34e-298e-50c9-8f77-92a97fb30b09", Material: "PETG", Type: "PETG-CF",
		Colors: []string{"#102030"}, Abrasive: true, Properties: []string{"abrasive", "contains carbon fiber"},
		DiameterMM: 1.75, DensityGCM3: 1.24, MinNozzleMM: 0.6, NozzleMinC: 240, NozzleMaxC: 260, SpoolWidthMM: 67, DryingHours: 6,
		WeightG: 1000, ConsumedG: 360, RemainingG: new(640.0),
	})
}

func withMain(t *testing.T, main map[int]any) formats.Filament {
	b, err := cbor.Marshal(main)
	if err != nil {
		t.Fatal(err)
	}
	return tagtest.Decode(t, Format(), tagtest.MIME(media, append([]byte{0xA0}, b...)))
}

func TestTheNewerKeysInMicronsWin(t *testing.T) {
	f := withMain(t, map[int]any{8: 0, 19: nil, 20: []byte{1, 2, 3}, 30: 1.75, 61: 2850, 33: 0.4, 62: 600})
	if f.DiameterMM != 2.85 || f.MinNozzleMM != 0.6 || len(f.Colors) != 1 || f.Colors[0] != "#010203" {
		t.Errorf("read %+v", f)
	}
}

func TestTheMaterialIsPutTogetherFromSeveralKeys(t *testing.T) {
	for want, main := range map[string]map[int]any{
		"PC-ABS":   {9: 5, 52: "PC-ABS"},
		"ABS":      {9: 3, 52: "PLA"},
		"PLA-AERO": {9: 0, 28: []int{5}},
		"PLA-S":    {9: 0, 10: "Support for PLA"},
		"PLA":      {9: 0, 10: "PLA Carbon Grey"},
		"PETG":     {10: "Rapid PETG Blue"},
	} {
		if got := withMain(t, main).Type; got != want {
			t.Errorf("%v is %s, want %s", main, got, want)
		}
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	f := formats.Filament{
		Material: "PETG", Type: "PETG", Colors: []string{"#102030"}, DiameterMM: 2.85, MinNozzleMM: 0.6,
		WeightG: 1000, ConsumedG: 360, RemainingG: new(640.0), NozzleMinC: 240, NozzleMaxC: 260,
	}
	tagtest.Want(t, Format(), tagtest.NTAG(tagtest.Encode(t, Format(), f, tagtest.Target())), f)
}
