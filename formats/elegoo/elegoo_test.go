package elegoo

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

func TestTheLayoutOfRealSpools(t *testing.T) {
	memory := tagtest.Layout{
		0x10: "\x03\x0F\xD1\x01\x0BU\x02elegoo.com\xFE", // an NDEF message
		0x40: "\x36\xEE\xEE\xEE\xEE",                    // magic
		0x48: "\x80\x69\x84\x71",                        // PETG: each letter's decimal code, in hex digits
		0x4C: "\x01\x01",                                // family and variant
		0x50: "\x10\x20\x30\xFF",                        // colour
		0x54: "\x00\xF0\x01\x0E",                        // nozzle: 240 to 270 °C
		0x5C: "\x00\xAF\x03\xE8",                        // 1.75 mm, 1000 g
		0x60: "\x00\x36\xC8\x00",                        // the same on every spool
	}.Bytes(0x64)
	want := formats.Filament{
		Brand: "ELEGOO", Material: "PETG", Type: "PETG-CF", Colors: []string{"#102030"},
		NozzleMinC: 240, NozzleMaxC: 270, DiameterMM: 1.75, WeightG: 1000,
	}
	tagtest.Want(t, Format(), tagtest.NTAG(memory[0x10:]), want)
	tagtest.WantBytes(t, tagtest.Encode(t, Format(), want, tagtest.Target()), memory[0x10:])
	tagtest.WantOther(t, Format(), tagtest.NTAG(memory[0x10:0x40]))
}

func TestThePackedLayoutOfTheGuide(t *testing.T) {
	const packed = "\x36\xEE\xEE\xEE\xEE" + // magic
		"\x00\x01" + // filament code
		"PLA CF20" + // material and subtype
		"\xFF\x37\x00" + // colour
		"\x00\xAF\x03\xE8" + // 1.75 mm, 1000 g
		"\x09\xC6" // date: 2502
	want := formats.Filament{
		Brand: "ELEGOO", Material: "PLA", Type: "PLA-CF", MaterialName: "PLA CF20", MaterialID: "1",
		Colors: []string{"#FF3700"}, DiameterMM: 1.75, WeightG: 1000, Made: "2025-02",
	}
	tagtest.Want(t, Format(), tagtest.NTAG([]byte(packed)), want)
	epc := tagtest.Tag(formats.UHF, nil)
	epc.UID = []byte(packed)
	tagtest.Want(t, Format(), epc, want)
}
