package opentag

import (
	"bytes"
	"fmt"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

// Addresses that all the raw layouts share.
const (
	rawMagic     = "OT"
	atRawVersion = 0x12
	rawCoreEnd   = 0x90
	// The extended block lies beyond an NTAG213's memory.
	atExtended   = 0xA0
	extendedEnd  = 0xCB
	atDraftColor = 0xC4
	// No layout uses the bytes between the core and the extended block, or has
	// a field that tells one spool from the next. Our pairing mark goes there.
	atMark     = rawCoreEnd
	markMagic  = "PAIR"
	markIDSize = 8

	rawVersionWritten = 5
)

// RawFormat describes the "OT" layouts to the catalog.
func RawFormat() codec.Format {
	return codec.Format{Name: "opentag", Title: "OpenTag", Chips: []formats.Chip{formats.NTAG}, Decode: decodeRaw, Encode: encodeRaw, Required: required}
}

func isDraft(version int) bool { return version < 2 || version > 5 }

func rawLayout(version int) layout {
	l := layout{brand: 0x14, material: 0x24, colorName: 0x2E, url: 0x6D, serial: 0xA0, serialSize: 16, date: 0xB0}
	switch {
	case isDraft(version):
		// The draft's colour overlaps its drying values and lowest temperature.
		l.numbers = func(f *formats.Filament) []number {
			return append(append(rawCore(f, 0x4E, 0x56), rawExtended(f, 1, 0.1)...), celsius(0xC7, 1, &f.NozzleMaxC))
		}
	case version <= 3:
		l.colors, l.numbers = []int{0x4E}, rawNumbers(0x52)
	default:
		l.colors, l.numbers = []int{0x4E, 0x52, 0x56}, rawNumbers(0x5A)
	}
	return l
}

func rawNumbers(at int) func(*formats.Filament) []number {
	return func(f *formats.Filament) []number {
		return append(append(rawCore(f, at, at+6), rawExtended(f, 5, 1)...),
			celsius(0xC4, 5, &f.DryingC), u8(0xC5, 1, &f.DryingHours),
			celsius(0xC6, 5, &f.NozzleMinC), celsius(0xC7, 5, &f.NozzleMaxC))
	}
}

// rawCore is the run of fields that every version before 2 keeps together.
func rawCore(f *formats.Filament, at, density int) []number {
	return []number{
		u16(at, 0.001, &f.DiameterMM), u16(at+2, 1, &f.WeightG),
		celsius(at+4, 5, &f.NozzleC), celsius(at+5, 5, &f.BedC),
		u16(density, 0.001, &f.DensityGCM3),
	}
}

func rawExtended(f *formats.Filament, degrees, flow float64) []number {
	return append(measurements(f, 0xB7, degrees),
		u16(0xC2, 0.001, &f.TransmissionMM),
		u8(0xC8, flow, &f.FlowMinMM3S), u8(0xC9, flow, &f.FlowMaxMM3S), u8(0xCA, flow, &f.FlowMM3S))
}

// measurements is another such run.
func measurements(f *formats.Filament, at int, degrees float64) []number {
	return []number{
		u8(at, 1, &f.SpoolCoreMM),
		celsius(at+1, degrees, &f.MeltFlowC), u8(at+2, 0.01, &f.MeltFlowLoadKG), u8(at+3, 0.1, &f.MeltFlowIndex),
		u8(at+4, 0.001, &f.ToleranceMM),
		u16(at+5, 1, &f.SpoolWeightG), u16(at+7, 1, &f.ActualWeightG), u16(at+9, 1, &f.LengthM),
	}
}

func decodeRaw(t *codec.Tag) (formats.Filament, error) {
	b, err := readRaw(t)
	if err != nil {
		return formats.Filament{}, err
	}
	version := b.U16(atRawVersion)
	f, err := rawLayout(version).decode(b)
	f.FormatVersion = versionText(version)
	if extended := b.Field(atExtended, extendedEnd-atExtended); isDraft(version) && !codec.All(extended, 0) && !codec.All(extended, 0xFF) {
		codec.AddColor(&f, b.Field(atDraftColor, 3))
	}
	if id, ok := bytes.CutPrefix(b.Field(atMark, len(markMagic)+markIDSize), []byte(markMagic)); ok {
		f.Identity = fmt.Sprintf("opentag:%X", id)
	}
	return f, err
}

// readRaw returns the tag's data at its own addresses.
func readRaw(t *codec.Tag) (codec.Bytes, error) {
	head, err := t.Peek(codec.NTAGStart, atRawVersion)
	if err != nil {
		return nil, err
	}
	if string(head) != rawMagic {
		return nil, codec.ErrOther
	}
	if _, err := t.Optional(codec.NTAGStart, atExtended); err != nil {
		return nil, err
	}
	if _, err := t.Read(codec.NTAGStart, rawCoreEnd); err != nil {
		return nil, err
	}
	b := make(codec.Bytes, atExtended)
	copy(b[codec.NTAGStart:], t.Known(codec.NTAGStart, atExtended))
	// The capability container says whether the chip has more.
	cc, err := t.Optional(codec.NTAGStart-codec.PageSize, codec.NTAGStart)
	if err != nil || cc.U8(0) == 0xE1 && codec.NTAGStart+8*cc.U8(2) < extendedEnd {
		return b, err
	}
	extended, err := t.Optional(atExtended, extendedEnd)
	return append(b, extended...), err
}

func encodeRaw(f formats.Filament, t codec.Target) ([]byte, error) {
	b := append(make(codec.Bytes, atExtended), bytes.Repeat([]byte{0xFF}, extendedEnd-atExtended)...)
	copy(b[codec.NTAGStart:], rawMagic)
	b.PutUint(atRawVersion, 2, rawVersionWritten)
	rawLayout(rawVersionWritten).encode(b, f)
	if !codec.All(t.ID[:], 0) {
		copy(b[atMark:], markMagic+string(t.ID[:markIDSize]))
	}
	if t.Start+t.Size < extendedEnd {
		b = b[:atExtended]
	}
	return t.Fit(b[codec.NTAGStart:])
}
