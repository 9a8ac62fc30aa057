package tigertag

import (
	"errors"
	"math"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const (
	unitGram    = 21
	maxQuantity = 1<<24 - 1
)

// scale gives one of a tag's units in grams, metres or millilitres.
func scale(unit byte) (grams, metres, millilitres float64) {
	return map[byte]float64{10: 0.001, unitGram: 1, 35: 1000}[unit],
		map[byte]float64{112: 0.001, 130: 0.01, 149: 1}[unit],
		map[byte]float64{48: 1, 62: 10, 79: 1000, 95: 1e6}[unit]
}

func decodeAmounts(f *formats.Filament, b codec.Bytes) {
	grams, metres, millilitres := scale(b[atUnit])
	full, left := float64(b.Uint(atQuantity, 3)), float64(b.Uint(atRemaining, 3))
	f.WeightG, f.LengthM, f.VolumeML = codec.Round(full*grams), codec.Round(full*metres), full*millilitres
	f.RemainingM = codec.Round(left * metres)
	// Full spools leave the factory with zero here, so it means unknown.
	if left > 0 && grams > 0 {
		f.RemainingG = new(codec.Round(left * grams))
	}
}

// quantityLeft never gives zero, which would be read as unknown.
func quantityLeft(units float64) uint64 { return uint64(min(max(math.Round(units), 1), maxQuantity)) }

func setRemaining(t *codec.Tag, grams float64) ([]formats.Write, error) {
	b, err := read(t)
	if err != nil {
		return nil, err
	}
	unit, _, _ := scale(b[atUnit])
	if unit == 0 || unit > 1 {
		return nil, errors.New("the tag does not count its quantity in grams")
	}
	field := make(codec.Bytes, 3)
	field.PutUint(0, 3, quantityLeft(grams/unit))
	return t.Changes(start+atRemaining, field)
}
