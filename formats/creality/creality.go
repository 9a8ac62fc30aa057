// Package creality reads Creality's MIFARE Classic tags, whose one sector is
// both locked and encrypted.
package creality

import (
	"bytes"
	"crypto/aes"
	"slices"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const (
	keySecret  = "creality_key"
	dataSecret = "creality_data"
	dataSector = 1
)

// Offsets in the sector's text.
const (
	atMaterial = 12
	atColor    = 17
	atLength   = 24
	atSerial   = 28
	atEnd      = 34
)

// materials gives each material, and then its codes.
var materials = []string{
	"ABS 00004 03001 07001", "ASA 00007 19001", "ASA-CF 00033", "BVOH 00010", "HIPS 00012",
	"PA 00008 00023 11001", "PA-CF 00009 00022 00025 12002 12003", "PA-GF 00034", "PA6-CF 00015 12005",
	"PA612-CF 12004", "PAHT-CF 00016", "PC 00021 07002", "PCTG 00032", "PET 00020", "PET-CF 00013",
	"PETG 00003 06001 06002", "PETG-CF 00014 06003", "PETG-GF 00027",
	"PLA 00001 00002 00024 00035 01001 01002 01004 01601 04001 05001 08001 09001 09002",
	"PLA 14001 15001 17001 18001 29001 E1001 P1001 P1002 P1003", "PLA-CF 00006 02001 13001",
	"PP 00019", "PP-CF 00031", "PPS 00017", "PPS-CF 00018", "PVA 00011", "TPU 00005 00026 10001 16001",
}

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{
		Name: "creality", Title: "Creality", Chips: []formats.Chip{formats.Classic}, Decode: decode, Keys: keys,
		Secrets: []codec.Secret{{Name: keySecret, Size: aes.BlockSize}, {Name: dataSecret, Size: aes.BlockSize}},
	}
}

func keys(secrets codec.Secrets, uid []byte, sector int) []formats.ClassicKey {
	cipher, err := aes.NewCipher(secrets[keySecret])
	if err != nil || sector != dataSector {
		return nil
	}
	block := bytes.Repeat(uid, aes.BlockSize)[:aes.BlockSize]
	cipher.Encrypt(block, block)
	return []formats.ClassicKey{formats.ClassicKey(block)}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	b, err := t.Peek(codec.SectorSpan(dataSector))
	if err != nil {
		return formats.Filament{}, err
	}
	if f, ok := parse(b); ok {
		return f, nil
	}
	plain, haveSecret := decrypt(b, t.Secrets[dataSecret])
	if f, ok := parse(plain); ok {
		return f, nil
	}
	switch {
	case !looksRandom(b) || !codec.All(t.Known(codec.SectorSpan(0)), 0):
		return formats.Filament{}, codec.ErrOther
	case haveSecret:
		return formats.Filament{}, codec.Refuse(formats.Locked, "(or so it seems) is encrypted, and %s does not decrypt it; check the secrets file", dataSecret)
	}
	return formats.Filament{}, codec.Refuse(formats.Locked,
		"(or so it seems) is encrypted; to read it, put the vendor's secret %s in the file that tags.secrets names", dataSecret)
}

func decrypt(b, secret []byte) (codec.Bytes, bool) {
	cipher, err := aes.NewCipher(secret)
	if err != nil {
		return nil, false
	}
	plain := make([]byte, len(b))
	for at := 0; at < len(b); at += aes.BlockSize {
		cipher.Decrypt(plain[at:], b[at:])
	}
	return plain, true
}

// looksRandom counts on 48 random bytes having about 44 different values.
func looksRandom(b []byte) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(b)))) >= 32 && !codec.Printable(string(b))
}

func parse(b codec.Bytes) (formats.Filament, bool) {
	text := string(b.Field(0, atEnd))
	color, isColor := codec.ParseColor(text[atColor+1 : atLength])
	length, err := strconv.ParseUint(text[atLength:atSerial], 10, 16)
	if !codec.Printable(text) || text[atColor] != '0' && text[atColor] != '#' || !isColor || err != nil {
		return formats.Filament{}, false
	}
	f := formats.Filament{
		Brand:      "Creality",
		MaterialID: text[atMaterial:atColor],
		Colors:     []string{codec.Color(color[:])},
		Serial:     text[atSerial:atEnd],
		WeightG:    codec.NominalWeight(int(length)),
		LengthM:    float64(length),
	}
	for _, row := range materials {
		if words := strings.Fields(row); slices.Contains(words[1:], f.MaterialID) {
			codec.SetMaterial(&f, words[0])
		}
	}
	return f, true
}
