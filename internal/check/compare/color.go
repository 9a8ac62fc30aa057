package compare

import (
	"fmt"
	"strings"

	"github.com/lucasb-eyer/go-colorful"

	"spoolagent/internal/util/colorname"
)

// DefaultColorDistance lets a slicer's pure red, green or blue pass for a real
// filament of that name, and still tells white from yellow.
const DefaultColorDistance = 25

func (c *Checker) color(f feed) []issue {
	want, ok := parseColor(f.want.Color)
	if !ok || !f.colorMatters {
		return nil
	}
	var names []string
	for _, hex := range f.spool.Colors {
		if loaded, ok := parseColor(hex); ok {
			if distance(want, loaded) <= c.colorDistance {
				return nil
			}
			names = append(names, spellColor(loaded))
		}
	}
	if names == nil {
		return nil
	}
	return []issue{{KindColor,
		fmt.Sprintf("T%d is sliced in %s, but %s %s", f.want.Tool, spellColor(want), f.has(), strings.Join(names[:min(len(names), 3)], " and ")),
		"Change the spool if the colour matters"}}
}

// parseColor reads RRGGBB or RRGGBBAA, with or without a #.
func parseColor(text string) (colorful.Color, bool) {
	text = strings.TrimPrefix(strings.TrimSpace(text), "#")
	if len(text) != 6 && len(text) != 8 || strings.Trim(text, "0123456789abcdefABCDEF") != "" {
		return colorful.Color{}, false
	}
	color, err := colorful.Hex("#" + text[:6])
	return color, err == nil
}

// distance is CIEDE2000 on its usual scale, where black to white is 100.
func distance(a, b colorful.Color) float64 { return 100 * a.DistanceCIEDE2000(b) }

func spellColor(c colorful.Color) string {
	return fmt.Sprintf("%s (%s)", colorname.Of(c.Hex()), strings.ToUpper(c.Hex()[1:]))
}
