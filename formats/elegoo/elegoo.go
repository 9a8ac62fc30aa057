// Package elegoo reads and writes ELEGOO's tags. It knows the layout of real
// spools, and the packed one of ELEGOO's guide, which is also an EPC-256.
package elegoo

import (
	"fmt"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const (
	magic = "\x36\xEE\xEE\xEE\xEE"
	brand = "ELEGOO"

	// Real spools keep their data at dataAddr, behind a short NDEF message.
	dataAddr = 0x40
	dataSize = 0x20
	// packedSize leaves out the guide's reserved bytes.
	packedSize = 24
)

// Offsets from dataAddr.
const (
	atMaterial  = 0x08
	atFamily    = 0x0C
	atVariant   = 0x0D
	atColor     = 0x10
	atNozzleMin = 0x14
	atNozzleMax = 0x16
	atDiameter  = 0x1C
	atWeight    = 0x1E
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{
		Name: "elegoo", Title: brand, Chips: []formats.Chip{formats.NTAG, formats.UHF},
		Decode: decode, Encode: encode, Markers: []codec.Marker{{Addr: dataAddr, Bytes: magic}},
	}
}

func hasMagic(b []byte) bool { return strings.HasPrefix(string(b), magic) }

func decode(t *codec.Tag) (formats.Filament, error) {
	if t.Chip == formats.UHF {
		return decodeUHF(t)
	}
	if hasMagic(t.Known(codec.NTAGStart, dataAddr)) {
		return readPacked(t, codec.NTAGStart)
	}
	// A sound message that covers the data's place rules the format out.
	m, err := t.Message()
	if codec.IsIncomplete(err) {
		return formats.Filament{}, err
	}
	if err == nil && m.Fault == nil && m.To > dataAddr {
		return formats.Filament{}, codec.ErrOther
	}
	if _, err := t.Optional(dataAddr, dataAddr+dataSize); err != nil {
		return formats.Filament{}, err
	}
	if !hasMagic(t.Known(dataAddr, dataAddr+dataSize)) {
		return formats.Filament{}, codec.ErrOther
	}
	b, err := t.Read(dataAddr, dataAddr+dataSize)
	if err != nil {
		return formats.Filament{}, err
	}
	return decodeReal(b)
}

func decodeReal(b codec.Bytes) (formats.Filament, error) {
	f := formats.Filament{
		Brand:      brand,
		NozzleMinC: b.U16(atNozzleMin),
		NozzleMaxC: b.U16(atNozzleMax),
		DiameterMM: float64(b.U16(atDiameter)) / 100,
		WeightG:    float64(b.U16(atWeight)),
	}
	if codec.All(b[atMaterial:atColor], 0) {
		return f, codec.Damaged("it names no material")
	}
	codec.SetMaterial(&f, materialName(b.Field(atMaterial, 4), b.U8(atFamily), b.U8(atVariant)))
	codec.AddColor(&f, b.Field(atColor, 4))
	return f, nil
}

// decodeUHF prefers the EPC, which needs no further read. User memory counts
// only if the reader has fetched it, so other tags cost nothing.
func decodeUHF(t *codec.Tag) (formats.Filament, error) {
	switch {
	case hasMagic(t.UID) && len(t.UID) >= packedSize:
		return decodePacked(t.UID)
	case hasMagic(t.Known(0, len(magic))):
		return readPacked(t, 0)
	case !hasMagic(t.UID):
		return formats.Filament{}, codec.ErrOther
	}
	// The chip's EPC is too short for the data, which may be in user memory.
	b, err := t.Peek(0, packedSize)
	if err == nil && !hasMagic(b) {
		err = codec.ErrOther
	}
	if err != nil {
		return formats.Filament{}, err
	}
	return decodePacked(b)
}

func readPacked(t *codec.Tag, addr int) (formats.Filament, error) {
	b, err := t.Read(addr, addr+packedSize)
	if err != nil {
		return formats.Filament{}, err
	}
	return decodePacked(b)
}

func decodePacked(b codec.Bytes) (formats.Filament, error) {
	f := formats.Filament{
		Brand:      brand,
		Colors:     []string{codec.Color(b[15:])},
		DiameterMM: float64(b.U16(18)) / 100,
		WeightG:    float64(b.U16(20)),
		Made:       codec.Redate(fmt.Sprintf("%04d", b.U16(22)), "0601", "2006-01"),
	}
	material := polymer(b.Field(7, 4))
	if material == "" {
		return f, codec.Damaged("it names no material")
	}
	codec.SetMaterial(&f, material+" "+ascii(b.Field(11, 4)))
	if code := b.U16(5); code != 0 {
		f.MaterialID = fmt.Sprint(code)
	}
	return f, nil
}
