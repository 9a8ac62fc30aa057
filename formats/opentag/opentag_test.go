package opentag

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

const media = "application/opentag3d"

// core is what every version can say.
func core(version string) formats.Filament {
	return formats.Filament{
		FormatVersion: version, Brand: "Acme", Material: "PETG", Type: "PETG-CF", ColorName: "Blue", Colors: []string{"#102030"},
		DiameterMM: 1.75, WeightG: 1000, NozzleC: 240, BedC: 80, DensityGCM3: 1.27,
	}
}

const (
	material = "PETG\x00CF"       // base and modifier, five bytes each
	color    = "\x10\x20\x30\xFF" // R, G, B, A
	// run is 1750 µm, 1000 g, and 240 and 80 °C in fifths.
	run     = "\x06\xD6\x03\xE8\x30\x10"
	density = "\x04\xF6" // 1270 mg/cm³
)

func version2Layout() tagtest.Layout {
	return tagtest.Layout{
		0x00: "\x07\xD0", // version 2.000
		0x02: material,
		0x0C: "Acme",
		0x1C: "Blue",
		0x3C: color,
		0x4C: "S1",               // serial
		0x6C: "K2",               // SKU
		0x84: "\x07\xEA\x01\x17", // date
		0x8C: "\x06\xD6",         // diameter
		0x8F: "\x06",             // smallest nozzle: 0.6 mm
		0x90: "\x30\x2E\x32",     // nozzle: 240, from 230 to 250 °C
		0x94: "\x10\x0E\x12",     // bed: 80, from 70 to 90 °C
		0x9A: "\x0D\x06",         // drying: 65 °C, 6 h
		0x9C: density,
		0x9E: "\x03\xE8\x00\xC8", // 1000 g, on a spool of 200 g
		0xB8: "acme.example/1",
	}
}

func TestVersion2(t *testing.T) {
	want := core("2.000")
	want.Serial, want.SKU, want.Made, want.URL, want.MinNozzleMM, want.SpoolWeightG = "S1", "K2", "2026-01-23", "acme.example/1", 0.6, 200
	want.NozzleMinC, want.NozzleMaxC, want.BedMinC, want.BedMaxC, want.DryingC, want.DryingHours = 230, 250, 70, 90, 65, 6
	payload := version2Layout().Bytes(216)
	tagtest.Want(t, NDEFFormat(), tagtest.MIME(media, payload), want)
	written, _ := tagtest.NTAG(tagtest.Encode(t, NDEFFormat(), want, tagtest.Target())).Payload(media)
	tagtest.WantBytes(t, written.Payload, payload)
}

func TestNewerMinorVersions(t *testing.T) {
	for version, warns := range map[string]bool{"\x07\xD4": false, "\x07\xD5": true} {
		l := version2Layout()
		l[0], l[0xA9], l[0xAB] = version, "\xD8", "\x27\x10"
		tag := tagtest.MIME(media, l.Bytes(216))
		if f := tagtest.Decode(t, NDEFFormat(), tag); f.MeltFlowLoadKG != 10 || (tag.Warning != "") != warns {
			t.Errorf("%s gives a load of %v kg, and the warning %q", f.FormatVersion, f.MeltFlowLoadKG, tag.Warning)
		}
	}
}

func TestVersion1AndItsDrafts(t *testing.T) {
	l := tagtest.Layout{0x00: "\x03\xE8", 0x02: material, 0x1B: "Acme", 0x2B: "Blue", 0x4B: color, 0x5C: run, 0x62: density}
	tagtest.Want(t, NDEFFormat(), tagtest.MIME(media, l.Bytes(112)), core("1.000"))

	// The same four bytes meant other things in 0.012.
	l[0xB4] = "\x0A\x04\x26\x2E"
	want := core("0.012")
	l[0], want.DryingC, want.DryingHours, want.NozzleMinC, want.NozzleMaxC = "\x00\x0C", 50, 4, 190, 230
	tagtest.Want(t, NDEFFormat(), tagtest.MIME(media, l.Bytes(187)), want)
	want = core("1.000")
	l[0], l[0xB4], want.NozzleMinC, want.NozzleMaxC, want.BedMinC, want.BedMaxC = "\x03\xE8", "\x2E\x32\x0E\x12", 230, 250, 70, 90
	tagtest.Want(t, NDEFFormat(), tagtest.MIME(media, l.Bytes(187)), want)
}

func TestRawLayouts(t *testing.T) {
	for version, l := range map[string]tagtest.Layout{
		// The draft's colour lies on top of its drying values.
		"0.001": {0x12: "\x00\x01", 0x4E: run, 0x56: density, 0xC4: color[:3]},
		"0.003": {0x12: "\x00\x03", 0x4E: color, 0x52: run, 0x58: density},
		"0.005": {0x12: "\x00\x05", 0x4E: color, 0x5A: run, 0x60: density},
	} {
		l[0x10], l[0x14], l[0x24], l[0x2E] = "OT", "Acme", material, "Blue"
		tagtest.Want(t, RawFormat(), tagtest.Tag(formats.NTAG, l.Bytes(540)), core(version))
	}
	tagtest.Want(t, RawFormat(), tagtest.NTAG(tagtest.Encode(t, RawFormat(), core(""), tagtest.Target())), core("0.005"))
}

func TestTheExtendedBlockOfARawTag(t *testing.T) {
	l := tagtest.Layout{0x10: "OT\x00\x03", 0x24: "ABS", 0x6D: "acme.example", 0xA0: "S1", 0xC4: "\x10\x04\x30\x34"}
	want := formats.Filament{FormatVersion: "0.003", Material: "ABS", Type: "ABS", URL: "acme.example"}
	whole := want
	whole.Serial, whole.DryingC, whole.DryingHours, whole.NozzleMinC, whole.NozzleMaxC = "S1", 80, 4, 240, 260
	tagtest.Want(t, RawFormat(), tagtest.Tag(formats.NTAG, l.Bytes(540)), whole)
	// On an NTAG213 those addresses are configuration.
	l[0x0C] = "\xE1\x10\x12\x00"
	tagtest.Want(t, RawFormat(), tagtest.Tag(formats.NTAG, l.Bytes(540)), want)
}

func TestAModifierThatWasCutShort(t *testing.T) {
	for modifier, want := range map[string]string{"Suppo": "PLA-S", "Carbo": "PLA-CF", "Matte": "PLA"} {
		tag := tagtest.MIME(media, tagtest.Layout{0: "\x07\xD0PLA", 7: modifier}.Bytes(216))
		if got := tagtest.Decode(t, NDEFFormat(), tag).Type; got != want {
			t.Errorf("PLA %s is %s, want %s", modifier, got, want)
		}
	}
}

func TestRequiredValuesAreFilledIn(t *testing.T) {
	b := tagtest.Encode(t, NDEFFormat(), formats.Filament{Material: "PLA", Type: "PLA", NozzleMinC: 200, NozzleMaxC: 240}, tagtest.Target())
	f := tagtest.Decode(t, NDEFFormat(), tagtest.NTAG(b))
	if f.DiameterMM != 1.75 || f.DensityGCM3 != 1.24 || f.NozzleC != 220 || f.BedC < 50 || f.BedC > 60 || f.BedMinC != 0 || f.WeightG != 0 {
		t.Errorf("wrote %+v", f)
	}
}
