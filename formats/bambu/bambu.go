// Package bambu reads Bambu Lab's MIFARE Classic tags.
package bambu

import (
	"crypto/hkdf"
	"crypto/sha256"
	"fmt"
	"math"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const secretName = "bambu"

// Addresses. Numbers are little-endian. The number at 164, known as the spool's
// width, is not read: on real spools of one size it runs from 15 to 290 mm.
const (
	atVariant     = 16
	atMaterialID  = 24
	atMaterial    = 32
	atName        = 64
	atColor       = 80
	atWeight      = 84
	atDiameter    = 88
	atDryingC     = 96
	atDryingHours = 98
	atBed         = 102
	atNozzleMax   = 104
	atNozzleMin   = 106
	atMinNozzle   = 140
	atSpool       = 144
	atDate        = 192
	atLength      = 228
	atColorFormat = 256
	atColorCount  = 258
	atColor2      = 260
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{
		Name: "bambu", Title: "Bambu Lab", Chips: []formats.Chip{formats.Classic}, Decode: decode,
		Secrets: []codec.Secret{{Name: secretName, Size: 16}}, Keys: keys,
	}
}

func keys(secrets codec.Secrets, uid []byte, sector int) []formats.ClassicKey {
	const size = len(formats.ClassicKey{})
	all, err := hkdf.Key(sha256.New, uid, secrets[secretName], "RFID-A\x00", 16*size)
	if err != nil || secrets[secretName] == nil {
		return nil
	}
	return []formats.ClassicKey{formats.ClassicKey(all[sector*size:])}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	head, err := t.Peek(codec.SectorSpan(0))
	if err != nil {
		return formats.Filament{}, err
	}
	if !strings.HasPrefix(head.Text(atMaterialID-atVariant, 8), "GF") || !codec.Printable(head.Text(atMaterial-atVariant, 16)) {
		return formats.Filament{}, codec.ErrOther
	}
	// Sector 2 has the spool's identity and 4 a second colour. The date and
	// length in sector 3 are not worth a turning tag's time.
	b, err := t.Sectors(2, 2, 4)
	if err != nil {
		return formats.Filament{}, err
	}
	f := decodeFields(b)
	codec.SetMaterial(&f, b.Text(atMaterial, 16))
	codec.RefineMaterial(&f, f.Name)
	codec.AddColor(&f, b.Field(atColor, 4))
	if b.LE16(atColorFormat) == 2 && b.LE16(atColorCount) >= 2 {
		codec.AddColor(&f, codec.Reversed(b.Field(atColor2, 4)))
	}
	if id := b.Field(atSpool, 16); !codec.All(id, 0) && !codec.All(id, 0xFF) {
		f.Identity = fmt.Sprintf("bambu:%X", id)
	}
	return f, nil
}

func decodeFields(b codec.Bytes) formats.Filament {
	float := func(at int) float64 { return codec.Round(float64(math.Float32frombits(b.LE32(at)))) }
	return formats.Filament{
		Brand:       "Bambu Lab",
		Name:        b.Text(atName, 16),
		SKU:         b.Text(atVariant, 8),
		MaterialID:  b.Text(atMaterialID, 8),
		WeightG:     float64(b.LE16(atWeight)),
		DiameterMM:  float(atDiameter),
		DryingC:     b.LE16(atDryingC),
		DryingHours: float64(b.LE16(atDryingHours)),
		BedC:        b.LE16(atBed),
		NozzleMaxC:  b.LE16(atNozzleMax),
		NozzleMinC:  b.LE16(atNozzleMin),
		MinNozzleMM: float(atMinNozzle),
		Made:        codec.Redate(b.Text(atDate, 16), "2006_01_02_15_04", "2006-01-02T15:04"),
		LengthM:     float64(b.LE16(atLength)),
	}
}
