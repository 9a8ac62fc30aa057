// Package anycubic reads the tags of Anycubic's ACE.
package anycubic

import (
	"cmp"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

// Addresses. Numbers are little-endian.
const (
	atSKU       = 0x14
	atBrand     = 0x28
	atMaterial  = 0x3C
	atColor     = 0x50
	atNozzleMin = 0x60
	atNozzleMax = 0x62
	atBedMin    = 0x74
	atBedMax    = 0x76
	atDiameter  = 0x78
	atLength    = 0x7A
	atWeight    = 0x7C
	atEnd       = 0x80
	textSize    = 20
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{Name: "anycubic", Title: "Anycubic", Chips: []formats.Chip{formats.NTAG}, Decode: decode}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	head, err := t.Peek(codec.NTAGStart, atSKU)
	if err != nil {
		return formats.Filament{}, err
	}
	// The header's other two bytes have stray bits on real spools.
	if head[0] != 0x7B || head[2] != 0x64 && head[2] != 0x65 {
		return formats.Filament{}, codec.ErrOther
	}
	data, err := t.Read(codec.NTAGStart, atEnd)
	if err != nil {
		return formats.Filament{}, err
	}
	b := append(make(codec.Bytes, codec.NTAGStart), data...)
	f := formats.Filament{
		Brand:      b.Text(atBrand, textSize),
		SKU:        b.Text(atSKU, textSize),
		NozzleMinC: b.LE16(atNozzleMin),
		NozzleMaxC: b.LE16(atNozzleMax),
		BedMinC:    b.LE16(atBedMin),
		BedMaxC:    b.LE16(atBedMax),
		DiameterMM: float64(b.LE16(atDiameter)) / 100,
		LengthM:    float64(b.LE16(atLength)),
		WeightG:    float64(b.LE16(atWeight)),
	}
	if f.Brand == "" || f.Brand == "AC" {
		f.Brand = "Anycubic"
	}
	// A phone app writes 1000 g on every tag, and tells the size by the length.
	if f.WeightG == 1000 || f.WeightG == 0 {
		f.WeightG = cmp.Or(codec.NominalWeight(b.LE16(atLength)), f.WeightG)
	}
	material := b.Text(atMaterial, textSize)
	if !codec.Printable(material) {
		return f, codec.Damaged("it names no material")
	}
	codec.SetMaterial(&f, material)
	codec.AddColor(&f, codec.Reversed(b.Field(atColor, 4)))
	return f, nil
}
