// Package snapmaker reads Snapmaker's MIFARE Classic tags.
package snapmaker

import (
	"crypto/hkdf"
	"crypto/sha256"
	"fmt"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const (
	brand      = "Snapmaker"
	secretName = "snapmaker"
	maxColors  = 5
)

// Addresses. Numbers are little-endian.
const (
	atManufacturer = 32
	atVersion      = 64
	atMaterial     = 66
	atVariant      = 68
	atColorCount   = 72
	atTransparency = 73
	atColors       = 80
	atSKU          = 96
	atDiameter     = 128
	atWeight       = 130
	atLength       = 132
	atDryingC      = 144
	atDryingHours  = 146
	atNozzleMax    = 148
	atNozzleMin    = 150
	atBed          = 154
	atFirstLayer   = 156
	atOtherLayers  = 158
	atDate         = 160
)

var (
	materials = []string{1: "PLA", "PETG", "ABS", "TPU", "PVA"}
	variants  = []string{1: "Basic", "Matte", "SnapSpeed", "Silk", "Support", "HF", "95A", "95A HF"}
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{
		Name: "snapmaker", Title: brand, Chips: []formats.Chip{formats.Classic}, Decode: decode,
		Secrets: []codec.Secret{{Name: secretName, Size: 25}}, Keys: keys,
	}
}

func keys(secrets codec.Secrets, uid []byte, sector int) []formats.ClassicKey {
	key, err := hkdf.Key(sha256.New, uid, secrets[secretName], fmt.Sprint("key_a_", sector), len(formats.ClassicKey{}))
	if err != nil || secrets[secretName] == nil {
		return nil
	}
	return []formats.ClassicKey{formats.ClassicKey(key)}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	head, err := t.Peek(codec.SectorSpan(0))
	if err != nil {
		return formats.Filament{}, err
	}
	if head.Text(0, len(brand)) != brand {
		return formats.Filament{}, codec.ErrOther
	}
	b, err := t.Sectors(3)
	if err != nil {
		return formats.Filament{}, err
	}
	f := decodeFields(b)
	codec.SetMaterial(&f, codec.Modified(codec.Entry(materials, b.LE16(atMaterial)), codec.Entry(variants, b.LE16(atVariant))))
	if count := b.U8(atColorCount); count > 0 && count <= maxColors {
		for i := range count {
			codec.AddColor(&f, b.Field(atColors+3*i, 3))
		}
		codec.SetAlpha(&f, 255-b[atTransparency])
	}
	if sku := b.LE32(atSKU); sku != 0 {
		f.SKU = fmt.Sprint(sku)
	}
	return f, nil
}

func decodeFields(b codec.Bytes) formats.Filament {
	return formats.Filament{
		Brand:         brand,
		Manufacturer:  b.Text(atManufacturer, 16),
		FormatVersion: fmt.Sprint(b.LE16(atVersion)),
		DiameterMM:    float64(b.LE16(atDiameter)) / 100,
		WeightG:       float64(b.LE16(atWeight)),
		LengthM:       float64(b.LE16(atLength)),
		DryingC:       b.LE16(atDryingC),
		DryingHours:   float64(b.LE16(atDryingHours)),
		NozzleMaxC:    b.LE16(atNozzleMax),
		NozzleMinC:    b.LE16(atNozzleMin),
		BedC:          b.LE16(atBed),
		FirstLayerC:   b.LE16(atFirstLayer),
		NozzleC:       b.LE16(atOtherLayers),
		Made:          codec.Redate(b.Text(atDate, 8), "20060102", time.DateOnly),
	}
}
