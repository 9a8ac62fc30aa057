// Package tigertag reads TigerTag tags, and writes the unsigned Maker kind.
package tigertag

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

// The kinds of tag.
const (
	kindMaker = 0x5BF59264
	kindPlus  = 0xBC0FCB97
	kindInit  = 0x6C41A2E1
)

// The aspects that say more than how a filament looks.
const (
	aspectCarbon = 238
	// aspectFiber does not say which fibre.
	aspectFiber = 132
)

// Offsets from the start of user memory.
const (
	atKind      = 0
	atProduct   = 4
	atMaterial  = 8
	atAspect1   = 10
	atAspect2   = 11
	atType      = 12
	atDiameter  = 13
	atBrand     = 14
	atColor1    = 16
	atQuantity  = 20
	atUnit      = 23
	atNozzleMin = 24
	atNozzleMax = 26
	atDryingC   = 28
	atDryingH   = 29
	atBedMin    = 30
	atBedMax    = 31
	atTime      = 32
	atColor2    = 36
	atTagCount  = 39
	atColor3    = 40
	atTD        = 44
	atMessage   = 48
	atRemaining = 76
	atSignature = 80
	atEnd       = 144
)

const (
	start        = codec.NTAGStart
	messageSize  = atRemaining - atMessage
	noProduct    = 0xFFFFFFFF
	noMaterial   = 0xFFFF
	genericBrand = 0xFFFF
	typeFilament = 142
	diameter175  = 56
	diameter285  = 221
	// epoch is the year 2000 in Unix seconds.
	epoch = 946684800
	day   = 24 * 60 * 60
	// zoneStep is what every time zone's offset is a multiple of.
	zoneStep = 15 * 60
)

// Format describes the format to the catalog. Nil tables are the built-in ones.
func Format(tables *Tables) codec.Format {
	return codec.Format{
		Name: "tigertag", Title: "TigerTag", Chips: []formats.Chip{formats.NTAG},
		Decode: tables.decode, Encode: tables.encode, SetRemaining: setRemaining,
	}
}

func (tables *Tables) decode(t *codec.Tag) (formats.Filament, error) {
	b, err := read(t)
	if err != nil {
		return formats.Filament{}, err
	}
	if product, ok := otherProduct(b[atType]); ok {
		return formats.Filament{}, codec.Refuse(formats.Unknown, "describes %s, not filament", product)
	}
	if codec.All(b[atMaterial:atTime], 0) || codec.All(b[atMaterial:atTime], 0xFF) {
		return formats.Filament{}, codec.Damaged("it holds no values")
	}
	f := decodeNumbers(b)
	f.Note = t.Known(start+atMessage, start+atRemaining).Text(0, messageSize)
	f.Signature = signature(t, b)
	decodeAmounts(&f, b)
	t.Warning = tables.decodeIDs(&f, b)
	return f, nil
}

// read returns the tag's data up to the signature. On a Plus tag it fetches
// the signature in place of the message, which factories leave empty: a chip
// that gives 16 bytes at a time is then still read in eight commands.
func read(t *codec.Tag) (codec.Bytes, error) {
	head, err := t.Peek(start, start+atProduct)
	if err != nil {
		return nil, err
	}
	rest := formats.Span{From: start + atMessage, To: start + atSignature}
	switch head.Uint(atKind, 4) {
	case kindMaker:
	case kindPlus:
		rest = formats.Span{From: start + atRemaining, To: start + atEnd}
	case kindInit:
		return nil, codec.Refuse(formats.Blank, "is blank: it is initialised but describes no spool; `spoolagent write` can fill it")
	default:
		return nil, codec.ErrOther
	}
	if head, err = t.Read(start, start+atMessage); err != nil {
		return nil, err
	}
	if _, err := t.Optional(rest.From, rest.To); err != nil {
		return nil, err
	}
	remaining, err := t.Read(start+atRemaining, start+atSignature)
	return slices.Concat(head, make(codec.Bytes, messageSize), remaining), err
}

func otherProduct(id byte) (string, bool) {
	product, ok := map[byte]string{173: "resin", 116: "an accessory", 41: "a spare part"}[id]
	return product, ok
}

func decodeNumbers(b codec.Bytes) formats.Filament {
	f := formats.Filament{
		FormatVersion:  "Maker",
		DiameterMM:     map[byte]float64{diameter175: 1.75, diameter285: 2.85}[b[atDiameter]],
		NozzleMinC:     b.U16(atNozzleMin),
		NozzleMaxC:     b.U16(atNozzleMax),
		BedMinC:        b.U8(atBedMin),
		BedMaxC:        b.U8(atBedMax),
		DryingC:        b.U8(atDryingC),
		DryingHours:    float64(b[atDryingH]),
		TransmissionMM: float64(b.U16(atTD)) / 10,
	}
	if b.Uint(atKind, 4) == kindPlus {
		f.FormatVersion = "Plus"
	}
	if product := b.Uint(atProduct, 4); product != 0 && product != noProduct {
		f.SKU = fmt.Sprint(product)
	}
	if number, count := b.U8(atTagCount)>>4, b.U8(atTagCount)&0xF; number > 0 && number <= count {
		f.TagNumber, f.TagCount = number, count
	}
	decodeStamp(&f, b)
	return f
}

func decodeStamp(f *formats.Filament, b codec.Bytes) {
	seconds := int64(b.Uint(atTime, 4))
	if seconds == 0xFFFFFFFF {
		return
	}
	f.Made = codec.Timestamp(epoch + seconds)
	if seconds%day == 0 {
		f.Made, _, _ = strings.Cut(f.Made, "T")
	}
	// Twins share their time. Two spools can too, so the product counts as well.
	if !isDate(seconds) {
		product := sha256.Sum256(b[:atQuantity])
		f.Identity = fmt.Sprintf("tigertag:%08X-%X", seconds, product[:6])
	}
}

// isDate reports whether a stamp is midnight in some time zone. A whole batch
// may share such a stamp.
func isDate(seconds int64) bool { return seconds%zoneStep == 0 }

// decodeIDs fills in what needs the tables, and returns any warning.
func (tables *Tables) decodeIDs(f *formats.Filament, b codec.Bytes) string {
	f.Brand = tables.brands().byID(b.U16(atBrand)).text()
	count := 1
	for _, at := range []int{atAspect1, atAspect2} {
		aspect := tables.aspects().byID(b.U8(at))
		if aspect.ColorCount > 1 {
			count = min(aspect.ColorCount, 3)
		}
		if name := strings.ToLower(aspect.text()); name != "" && b[at] != 0 && b[at] != 0xFF && !slices.Contains(f.Properties, name) {
			f.Properties = append(f.Properties, name)
		}
	}
	for _, c := range [][]byte{b.Field(atColor1, 4), b.Field(atColor2, 3), b.Field(atColor3, 3)}[:count] {
		codec.AddColor(f, c)
	}
	aspects := b[atAspect1 : atAspect2+1]
	f.Abrasive = slices.Contains(aspects, aspectCarbon) || slices.Contains(aspects, aspectFiber)
	id := b.U16(atMaterial)
	if id == 0 || id == noMaterial {
		return ""
	}
	if codec.SetMaterial(f, tables.materials().byID(id).text()); f.Material == "" {
		return fmt.Sprintf("TigerTag material %d is not in the tables; name a newer id_material.json under tags.tigertag_tables", id)
	}
	if slices.Contains(aspects, aspectCarbon) {
		codec.AddFiller(f, "CF")
	}
	return ""
}
