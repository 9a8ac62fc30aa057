package tigertag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const (
	aspectBicolor  = 252
	aspectTricolor = 24
	secondOfTwo    = 0x22
)

func (tables *Tables) encode(f formats.Filament, t codec.Target) ([]byte, error) {
	b := make(codec.Bytes, atEnd)
	if err := tables.encodeIDs(b, f); err != nil {
		return nil, err
	}
	b.PutUint(atKind, 4, kindMaker)
	b.PutUint(atProduct, 4, noProduct)
	b[atType] = typeFilament
	copy(b[atColor1:], codec.RGBA(f, 0))
	copy(b[atColor2:], codec.RGBA(f, 1)[:3])
	copy(b[atColor3:], codec.RGBA(f, 2)[:3])
	b.PutNumber(atQuantity, 3, f.WeightG)
	b[atUnit] = unitGram
	// Other readers take a zero here for an empty spool.
	if b.PutNumber(atRemaining, 3, f.WeightG); f.RemainingG != nil {
		b.PutUint(atRemaining, 3, quantityLeft(*f.RemainingG))
	}
	encodeTemperatures(b, f)
	b.PutNumber(atTD, 2, f.TransmissionMM*10)
	b.PutText(atMessage, messageSize, cmp.Or(f.Note, f.Name, f.ColorName))
	seconds := t.Time.Unix() - epoch
	if isDate(seconds) {
		seconds -= zoneStep / 2
	}
	b.PutNumber(atTime, 4, float64(seconds))
	// When the first tag is written, nobody knows whether a second will follow.
	if t.Twin {
		b[atTagCount] = secondOfTwo
	}
	return t.Fit(b)
}

func encodeTemperatures(b codec.Bytes, f formats.Filament) {
	low, high := codec.Range(f.NozzleMinC, f.NozzleC, f.NozzleMaxC)
	b.PutNumber(atNozzleMin, 2, low)
	b.PutNumber(atNozzleMax, 2, high)
	low, high = codec.Range(f.BedMinC, f.BedC, f.BedMaxC)
	b.PutNumber(atBedMin, 1, low)
	b.PutNumber(atBedMax, 1, high)
	b.PutNumber(atDryingC, 1, float64(f.DryingC))
	b.PutNumber(atDryingH, 1, f.DryingHours)
}

func (tables *Tables) encodeIDs(b codec.Bytes, f formats.Filament) error {
	material, ok := tables.materials().find(codec.MaterialText(f), codec.Modified(f.Type, codec.Finish(f)), f.Type)
	var aspects []byte
	if base, carbon := strings.CutSuffix(f.Type, "-CF"); !ok && carbon {
		material, ok = tables.materials().find(base)
		aspects = append(aspects, aspectCarbon)
	}
	if !ok || material == noMaterial {
		return fmt.Errorf("it has no code for the material %q; choose another format", f.Type)
	}
	b.PutUint(atMaterial, 2, uint64(material))
	brand, ok := tables.brands().find(f.Brand)
	if !ok {
		brand = genericBrand
	}
	b.PutUint(atBrand, 2, uint64(brand))
	if b[atDiameter], ok = map[float64]byte{0: 0, 1.75: diameter175, 2.85: diameter285}[f.DiameterMM]; !ok {
		return fmt.Errorf("it has no code for a diameter of %v mm, only for 1.75 and 2.85; choose another format", f.DiameterMM)
	}
	if len(f.Colors) > 1 {
		b[atAspect2] = []byte{aspectBicolor, aspectTricolor}[min(len(f.Colors), 3)-2]
	}
	for _, word := range slices.Concat(f.Properties, strings.Fields(codec.Finish(f))) {
		// Carbon as the name of a colour must not become a filler.
		if id, ok := tables.aspects().find(word); ok && id < 0xFF && id != aspectCarbon && tables.aspects().byID(id).ColorCount == 1 {
			aspects = append(aspects, byte(id))
		}
	}
	copy(b[atAspect1:atAspect1+1], aspects)
	return nil
}
