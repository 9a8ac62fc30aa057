package openprinttag

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
	"spoolagent/formats/nfc2klipper"
)

// The specification's recommended and least sizes for the aux region.
const (
	auxSize      = 32
	leastAuxSize = 16
)

// pairs builds a section. Each value is already encoded.
type pairs map[uint64]cbor.RawMessage

// put cannot fail for these types.
func put[T int | uint64 | float32 | string | []byte | []int](p pairs, key uint64, value T) {
	p[key], _ = cbor.Marshal(value)
}

// putNumber uses an integer where that is exact, since it is shorter.
func (p pairs) putNumber(key uint64, v float64) {
	switch {
	case v == 0:
	case v == math.Trunc(v):
		put(p, key, uint64(v))
	default:
		put(p, key, float32(v))
	}
}

func (p pairs) bytes() []byte {
	mode, _ := cbor.EncOptions{Sort: cbor.SortCanonical}.EncMode()
	b, _ := mode.Marshal(p)
	return b
}

func encode(f formats.Filament, t codec.Target) ([]byte, error) {
	main := mainSection(f, t).bytes()
	aux := pairs{}
	if full := fullWeight(f); f.RemainingG != nil && full > 0 {
		aux[keyConsumed] = fixedWidth(consumed(full, *f.RemainingG))
	}
	var data []byte
	var err error
	for _, extra := range [][]ndef.Record{nfc2klipper.Records(f), nil} {
		for _, size := range []int{auxSize, leastAuxSize} {
			if data, err = layOut(t, main, aux.bytes(), size, extra); err == nil {
				return data, nil
			}
		}
	}
	return nil, err
}

// layOut fills the tag, up to the size of a section, with one record whose aux
// region comes last and starts on a block. Any extra records follow it.
func layOut(t codec.Target, main, aux []byte, auxSize int, extra []ndef.Record) ([]byte, error) {
	const metaSize = 5
	least := metaSize + len(main) + auxSize
	for size := max(min(t.Size, maxSection), least); ; size-- {
		payload := make([]byte, size)
		records := append([]ndef.Record{{Kind: ndef.MIME, Type: mediaType, Payload: payload}}, extra...)
		message := ndef.Marshal(records...)
		data := append(ndef.AppendTLV(nil, ndef.MessageTLV, message), ndef.TerminatorTLV)
		if len(data) > t.Size && size > least {
			continue
		}
		parsed, _ := ndef.Parse(message)
		at := len(data) - 1 - len(message) + parsed[0].Offset
		auxStart := (t.Start+at+size-auxSize)/codec.PageSize*codec.PageSize - t.Start - at
		meta := pairs{}
		put(meta, keyAuxOffset, auxStart)
		head := append(meta.bytes(), main...)
		if len(data) > t.Size || len(head) > auxStart {
			return nil, t.TooSmall(len(data) + max(len(head)-auxStart, 0))
		}
		copy(data[at:], head)
		copy(data[at+auxStart:], aux)
		return data, nil
	}
}

func mainSection(f formats.Filament, t codec.Target) pairs {
	p := pairs{}
	put(p, keyClass, 0)
	if !codec.All(t.ID[:], 0) {
		put(p, keyInstanceUUID, instanceUUID(t.ID))
	}
	p.putMaterial(f)
	if f.Name = cmp.Or(f.Name, f.ColorName); f.Name == "" && len(f.MaterialName) > abbreviationSize {
		f.Name = f.MaterialName
	}
	for _, t := range texts(&f) {
		if text := codec.Shorten(*t.field, t.limit); text != "" {
			put(p, t.key, text)
		}
	}
	p.putNumbers(f)
	for i := range min(len(f.Colors), keyLastColor-keyFirstColor+1) {
		c := codec.RGBA(f, i)
		if c[3] == 0xFF {
			c = c[:3]
		}
		put(p, uint64(keyFirstColor+i), c)
	}
	if gtin, err := strconv.ParseUint(f.GTIN, 10, 64); err == nil {
		put(p, keyGTIN, gtin)
	}
	if made, ok := codec.ParseTime(f.Made); ok && made.Unix() > 0 {
		put(p, keyMade, uint64(made.Unix()))
	}
	return p
}

func (p pairs) putNumbers(f formats.Filament) {
	// Readers disagree on the key for a diameter, but agree on what none means.
	if f.DiameterMM == usualDiameter {
		f.DiameterMM = 0
	}
	p.putNumber(keyDiameterMicrons, math.Round(f.DiameterMM*1000))
	for _, n := range numbers(&f) {
		v := codec.Round(*n.field * n.factor)
		if n.integer {
			v = math.Round(v)
		}
		p.putNumber(n.key, v)
	}
	low, high := codec.Range(f.NozzleMinC, f.NozzleC, f.NozzleMaxC)
	f.NozzleMinC, f.NozzleMaxC = int(low), int(high)
	low, high = codec.Range(f.BedMinC, f.BedC, f.BedMaxC)
	f.BedMinC, f.BedMaxC = int(low), int(high)
	for key, field := range wholes(&f) {
		p.putNumber(key, float64(*field))
	}
}

func (p pairs) putMaterial(f formats.Filament) {
	properties := slices.Concat(f.Properties, strings.Fields(strings.ToLower(f.MaterialName)))
	if f.Abrasive {
		properties = append(properties, abrasive)
	}
	unfilled := f.Type
	for _, filler := range fillers {
		if hasPart(f, filler.suffix) {
			properties, unfilled = append(properties, filler.tag), strings.Replace(unfilled, "-"+filler.suffix, "", 1)
		}
	}
	var codes []int
	for code, tag := range tags {
		if tag != "" && slices.Contains(properties, tag) {
			codes = append(codes, code)
		}
	}
	if codes != nil {
		put(p, keyTags, codes)
	}
	polymer, _, _ := strings.Cut(f.Material, "-")
	code := slices.Index(materialTypes, polymer)
	if code >= 0 {
		put(p, keyType, code)
	}
	names := []string{codec.MaterialText(f), f.Type, unfilled}
	if i := slices.IndexFunc(names, func(name string) bool { return len(name) <= abbreviationSize }); i >= 0 && (code < 0 || names[i] != polymer) {
		put(p, keyAbbreviation, names[i])
	}
}

func consumed(full, left float64) uint16 {
	return uint16(min(max(math.Round(full-left), 0), math.MaxUint16))
}

// fixedWidth encodes grams in five bytes whatever their number, so that later
// updates move nothing. Under the region's first key, the two bytes that change
// then lie in one block, which a tag writes whole or not at all.
func fixedWidth(grams uint16) []byte {
	return binary.BigEndian.AppendUint32([]byte{cborUint32}, uint32(grams))
}
