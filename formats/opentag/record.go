package opentag

import (
	"fmt"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
	"spoolagent/formats/nfc2klipper"
)

const mediaType = "application/opentag3d"

// Versions, in thousandths.
const (
	oldest   = 10
	version1 = 1000
	version2 = 2000
	newest1  = 1003
	newest2  = 2004
)

// Sizes of payload.
const (
	version1Core = 112
	version1Size = 187
	version2Size = 216
)

// NDEFFormat describes OpenTag3D's record to the catalog.
func NDEFFormat() codec.Format {
	return codec.Format{Name: "opentag3d", Title: "OpenTag3D", Chips: codec.NDEFChips(), Decode: decodeRecord, Encode: encodeRecord, Required: required}
}

func recordLayout(version int) layout {
	if version >= version2 {
		return layout{
			material: 0x02, brand: 0x0C, colorName: 0x1C, colors: []int{0x3C, 0x40, 0x44, 0x48},
			serial: 0x4C, serialSize: 32, sku: 0x6C, barcode: 0x7C, date: 0x84, url: 0xB8,
			numbers: func(f *formats.Filament) []number { return numbers2(f, version) },
		}
	}
	l := layout{material: 0x02, brand: 0x1B, colorName: 0x2B, colors: []int{0x4B, 0x50, 0x54, 0x58}}
	switch {
	case version >= 20:
		l.numbers = numbers1
	case version == 11 || version == 12:
		l.numbers = numbers011
	default:
		l.numbers = core1
		return l
	}
	l.url, l.serial, l.serialSize, l.date = 0x70, 0x90, 16, 0xA0
	return l
}

func core1(f *formats.Filament) []number { return rawCore(f, 0x5C, 0x62) }

func shared1(f *formats.Filament) []number {
	return append(append(core1(f), measurements(f, 0xA7, 5)...),
		u8(0xB8, 1, &f.FlowMinMM3S), u8(0xB9, 1, &f.FlowMaxMM3S), u8(0xBA, 1, &f.FlowMM3S))
}

func numbers011(f *formats.Filament) []number {
	return append(shared1(f),
		u16(0xB2, 0.001, &f.TransmissionMM),
		celsius(0xB4, 5, &f.DryingC), u8(0xB5, 1, &f.DryingHours),
		celsius(0xB6, 5, &f.NozzleMinC), celsius(0xB7, 5, &f.NozzleMaxC))
}

func numbers1(f *formats.Filament) []number {
	return append(shared1(f),
		u16(0x64, 0.1, &f.TransmissionMM),
		celsius(0xB2, 5, &f.DryingC), u8(0xB3, 1, &f.DryingHours),
		celsius(0xB4, 5, &f.NozzleMinC), celsius(0xB5, 5, &f.NozzleMaxC),
		celsius(0xB6, 5, &f.BedMinC), celsius(0xB7, 5, &f.BedMaxC))
}

func numbers2(f *formats.Filament, version int) []number {
	measured := &f.ActualWeightG
	if version >= version2+3 {
		measured = &f.GrossWeightG
	}
	numbers := []number{
		u16(0x8C, 0.001, &f.DiameterMM), u8(0x8E, 0.01, &f.ToleranceMM), u8(0x8F, 0.1, &f.MinNozzleMM),
		celsius(0x90, 5, &f.NozzleC), celsius(0x91, 5, &f.NozzleMinC), celsius(0x92, 5, &f.NozzleMaxC),
		celsius(0x93, 5, &f.ChamberC),
		celsius(0x94, 5, &f.BedC), celsius(0x95, 5, &f.BedMinC), celsius(0x96, 5, &f.BedMaxC),
		u8(0x97, 1, &f.FlowMM3S), u8(0x98, 1, &f.FlowMinMM3S), u8(0x99, 1, &f.FlowMaxMM3S),
		celsius(0x9A, 5, &f.DryingC), u8(0x9B, 1, &f.DryingHours),
		u16(0x9C, 0.001, &f.DensityGCM3), u16(0x9E, 1, &f.WeightG),
		u16(0xA0, 1, &f.SpoolWeightG), u16(0xA2, 1, &f.LengthM), u16(0xA4, 1, measured),
		u8(0xA6, 1, &f.SpoolCoreMM), u8(0xA7, 0.1, &f.TransmissionMM),
		celsius(0xA8, 5, &f.MeltFlowC), u8(0xA9, 0.01, &f.MeltFlowLoadKG), u8(0xAA, 0.1, &f.MeltFlowIndex),
	}
	if version >= version2+4 {
		// The specification's examples count grams, though its text says tenths.
		numbers = append(numbers, u16(0xAB, 0.001, &f.MeltFlowLoadKG))
	}
	return numbers
}

func decodeRecord(t *codec.Tag) (formats.Filament, error) {
	r, err := t.Payload(mediaType)
	if err != nil {
		return formats.Filament{}, err
	}
	b := codec.Bytes(r.Payload)
	version := b.U16(0)
	switch {
	case version < oldest:
		return formats.Filament{}, codec.Damaged("its version, %s, never had such a record", versionText(version))
	case version/1000 > newest2/1000:
		return formats.Filament{}, codec.Refuse(formats.Unknown, "is version %s, which is too new to read; update spoolagent", versionText(version))
	case version > newest2, version > newest1 && version < version2:
		t.Warning = fmt.Sprintf("OpenTag3D %s is newer than this spoolagent, so some of the tag's values may be missing", versionText(version))
	}
	f, err := recordLayout(version).decode(b)
	f.FormatVersion = versionText(version)
	return f, err
}

// encodeRecord writes version 2 where the specification allows it: it does
// not fit an NTAG213, and is not defined for ISO 15693.
func encodeRecord(f formats.Filament, t codec.Target) ([]byte, error) {
	versions := []struct{ version, size int }{{version2, version2Size}, {version1, version1Size}, {version1, version1Core}}
	if t.Chip != formats.NTAG {
		versions = versions[1:]
	}
	var data []byte
	var err error
	for _, v := range versions {
		b := make(codec.Bytes, version2Size)
		b.PutUint(0, 2, uint64(v.version))
		recordLayout(v.version).encode(b, f)
		record := ndef.Record{Kind: ndef.MIME, Type: mediaType, Payload: b[:v.size]}
		if data, err = t.Wrap([]ndef.Record{record}, nfc2klipper.Records(f)...); err == nil {
			break
		}
	}
	return data, err
}

// Record returns the NDEF record that a bare payload came from, or false if
// the bytes are no OpenTag3D payload of version 1 or 2.
func Record(payload []byte) (ndef.Record, bool) {
	b := codec.Bytes(payload)
	version := b.U16(0)
	// A tag's memory can start with 03 E8 too, but no letter follows there.
	ok := version >= version1 && version <= newest1 || version >= version2 && version <= newest2
	ok = ok && len(b) >= version1Core && codec.Printable(b.Text(2, materialSize)) && b[2] >= 'A'
	return ndef.Record{Kind: ndef.MIME, Type: mediaType, Payload: payload}, ok
}
