package codec

import (
	"math"

	"spoolagent/formats"
)

// AddColor appends a colour given as RGB or RGBA. Four zero bytes are an
// unused field; black has an alpha.
func AddColor(f *formats.Filament, c []byte) {
	if len(c) == 4 && All(c, 0) {
		return
	}
	if len(c) == 4 && len(f.Colors) == 0 {
		SetAlpha(f, c[3])
	}
	f.Colors = append(f.Colors, Color(c))
}

// SetAlpha records the main colour's opacity.
func SetAlpha(f *formats.Filament, alpha byte) { f.Transparency = Round(1 - float64(alpha)/255) }

// RGBA returns f's colour number n, or zeros if it has none.
func RGBA(f formats.Filament, n int) []byte {
	var c [4]byte
	if n < len(f.Colors) {
		c, _ = ParseColor(f.Colors[n])
	}
	if n == 0 && c[3] == 0xFF {
		c[3] = byte(math.Round(255 * (1 - f.Transparency)))
	}
	return c[:]
}

// Range gives the temperatures for a format that has no field for a target:
// where f has only that, it stands for both ends.
func Range(low, target, high int) (float64, float64) {
	if low == 0 && high == 0 {
		return float64(target), float64(target)
	}
	return float64(low), float64(high)
}

// NominalWeight gives the size of spool, in grams, that Creality and the apps
// for Anycubic's tags mean by a length, whatever the density. It gives 0 for
// any other length.
func NominalWeight(metres int) float64 {
	return map[int]float64{330: 1000, 247: 750, 198: 600, 165: 500, 82: 250}[metres]
}
