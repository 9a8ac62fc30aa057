package publish

import (
	"cmp"
	"strings"

	"spoolagent/formats"
)

// MainColor returns a filament's first colour without "#", or nothing.
func MainColor(f formats.Filament) string {
	if len(f.Colors) == 0 {
		return ""
	}
	return strings.TrimPrefix(f.Colors[0], "#")
}

// NozzleC returns one temperature for a place that takes no range, or zero.
func NozzleC(f formats.Filament) int { return cmp.Or(f.NozzleC, middle(f.NozzleMinC, f.NozzleMaxC)) }

// BedC is like NozzleC for the bed.
func BedC(f formats.Filament) int { return cmp.Or(f.BedC, middle(f.BedMinC, f.BedMaxC)) }

func middle(low, high int) int { return (cmp.Or(low, high) + cmp.Or(high, low)) / 2 }
