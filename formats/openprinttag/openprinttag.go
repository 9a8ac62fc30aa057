// Package openprinttag reads and writes OpenPrintTag's record: a meta, a main
// and an aux section, each a CBOR map in a region of the payload.
package openprinttag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

const (
	mediaType    = "application/vnd.openprinttag"
	oldMediaType = "application/vnd.prusa3d.mat.nfc"
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{
		Name: "openprinttag", Title: "OpenPrintTag", Chips: codec.NDEFChips(),
		Decode: decode, Encode: encode, SetRemaining: setRemaining,
	}
}

// regions is a record, taken apart.
type regions struct {
	record ndef.Record
	main   section
	// aux is empty if the tag has no such region, or if it overlaps another.
	aux      []byte
	auxStart int
}

func read(t *codec.Tag) (regions, error) {
	record, err := t.Payload(mediaType, oldMediaType)
	if err != nil {
		return regions{}, err
	}
	return split(record)
}

// Record returns the NDEF record that a bare payload came from, or false if
// the bytes are no OpenPrintTag payload.
func Record(payload []byte) (ndef.Record, bool) {
	record := ndef.Record{Kind: ndef.MIME, Type: mediaType, Payload: payload}
	r, err := split(record)
	return record, err == nil && len(r.main.values) > 0
}

func split(record ndef.Record) (regions, error) {
	r, payload := regions{record: record}, record.Payload
	meta, err := parseSection(payload)
	if err != nil {
		return r, codec.Damaged("its meta section %v", err)
	}
	mainStart, ok := meta.whole(keyMainOffset)
	if !ok {
		mainStart = len(meta.raw)
	}
	if mainStart < len(meta.raw) || mainStart >= len(payload) {
		return r, codec.Damaged("its main section lies outside its record")
	}
	// The map is whole or not by itself, so a wrong size or aux offset does no harm.
	if r.main, err = parseSection(payload[mainStart:]); err != nil {
		return r, codec.Damaged("its main section %v", err)
	}
	mainSize, _ := meta.whole(keyMainSize)
	mainEnd := mainStart + max(min(mainSize, len(payload)), len(r.main.raw))
	start, _ := meta.whole(keyAuxOffset)
	end := len(payload)
	if start < mainStart {
		end = mainStart
	}
	if start < len(meta.raw) || start >= end || start >= mainStart && start < mainEnd {
		return r, nil
	}
	if size, ok := meta.whole(keyAuxSize); ok && size >= 0 && size < end-start {
		end = start + size
	}
	r.aux, r.auxStart = payload[start:end], start
	return r, nil
}

func decode(t *codec.Tag) (formats.Filament, error) {
	r, err := read(t)
	if err != nil {
		return formats.Filament{}, err
	}
	if r.main.isText(keyBrandUUID) || r.main.isText(keyGTIN) {
		return formats.Filament{}, codec.Refuse(formats.Unknown, "is a pre-release one, whose keys meant other things; write it anew")
	}
	if class, _ := r.main.whole(keyClass); class == classResin {
		return formats.Filament{}, codec.Refuse(formats.Unknown, "describes resin, not filament")
	}
	f := decodeMain(r.main)
	decodeUUIDs(&f, r.main, t.UID)
	if aux, err := parseSection(r.aux); err == nil {
		decodeAux(&f, aux)
	} else if !codec.All(r.aux, 0) {
		t.Warning = "the tag's record of how much was used is damaged, so the amount left is unknown"
	}
	records, _ := t.Records()
	for _, record := range records {
		f.URL = cmp.Or(f.URL, codec.Clean(record.WebAddress()))
	}
	return f, nil
}

func decodeMain(s section) formats.Filament {
	f := formats.Filament{
		Made: s.time(keyMade), Expires: s.time(keyExpires),
		Properties: s.names(keyTags, tags), Certifications: s.names(keyCertifications, certifications),
	}
	for _, t := range texts(&f) {
		*t.field = s.text(t.key)
	}
	for key, field := range wholes(&f) {
		*field, _ = s.whole(key)
	}
	decodeNumbers(&f, s)
	decodeColors(&f, s)
	decodeMaterial(&f, s)
	if gtin, _ := get[uint64](s, keyGTIN); gtin != 0 {
		f.GTIN = fmt.Sprint(gtin)
	}
	protection, _ := s.whole(keyWriteProtection)
	f.WriteProtection = codec.Entry(writeProtections, protection)
	f.Abrasive = slices.Contains(f.Properties, abrasive)
	return f
}

func decodeNumbers(f *formats.Filament, s section) {
	for _, n := range numbers(f) {
		v, _ := s.number(n.key)
		*n.field = codec.Round(v / n.factor)
	}
	f.WeightG = cmp.Or(f.WeightG, f.ActualWeightG)
	// Early tags give the density in mg/cm³.
	if f.DensityGCM3 > 100 {
		f.DensityGCM3 = codec.Round(f.DensityGCM3 / 1000)
	}
	if microns, ok := s.number(keyNozzleMicrons); ok {
		f.MinNozzleMM = microns / 1000
	}
	_, stated := s.values[keyDiameter]
	if _, ok := s.values[keyDiameterMicrons]; ok {
		microns, _ := s.number(keyDiameterMicrons)
		f.DiameterMM = cmp.Or(microns/1000, f.DiameterMM)
	} else if !stated {
		f.DiameterMM = usualDiameter
	}
}

func decodeColors(f *formats.Filament, s section) {
	for key := uint64(keyFirstColor); key <= keyLastColor; key++ {
		if c, _ := get[[]byte](s, key); len(c) == 3 || len(c) == 4 {
			codec.AddColor(f, c)
		}
	}
	lab, _ := get[[]float64](s, keyColorLab)
	if len(lab) == 3 && !slices.ContainsFunc(lab, func(v float64) bool { return !(v > -200 && v < 200) }) {
		f.ColorLab = []float64{codec.Round(lab[0]), codec.Round(lab[1]), codec.Round(lab[2])}
	}
}

// decodeMaterial prefers the abbreviation, which can say more, unless it
// contradicts the type.
func decodeMaterial(f *formats.Filament, s section) {
	codec.SetMaterial(f, s.text(keyAbbreviation))
	if code, ok := s.whole(keyType); ok {
		if polymer := codec.Entry(materialTypes, code); polymer != "" && !hasPart(*f, polymer) {
			codec.SetMaterial(f, polymer)
		}
	}
	for _, filler := range fillers {
		if slices.Contains(f.Properties, filler.tag) {
			codec.AddFiller(f, filler.suffix)
		}
	}
	// No key says that a material is for supports.
	codec.RefineMaterial(f, f.Name)
}

// hasPart reports whether a polymer or filler is part of f's type.
func hasPart(f formats.Filament, part string) bool {
	return slices.Contains(strings.Split(f.Type, "-"), part)
}

func decodeAux(f *formats.Filament, s section) {
	f.Workgroup, f.Storage, f.Currency = s.text(keyWorkgroup), s.text(keyStorage), s.text(keyCurrency)
	f.Purchased = s.time(keyPurchased)
	f.Price, _ = s.number(keyPrice)
	consumed, ok := s.number(keyConsumed)
	f.ConsumedG = consumed
	// A spool can give a little more than its label says, but not twice as much.
	if full := fullWeight(*f); ok && full > 0 && consumed >= 0 && consumed < 2*full {
		f.RemainingG = new(codec.Round(max(full-consumed, 0)))
	}
}

func fullWeight(f formats.Filament) float64 { return cmp.Or(f.ActualWeightG, f.WeightG) }
