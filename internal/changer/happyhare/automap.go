package happyhare

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper/printer"
)

// strategies are those that remap. Happy Hare lists spool_id too, but refuses it.
var strategies = []string{"material", "filament_name", "color", "closest_color"}

// automap picks a gate as Happy Hare does: the last that matches, be it empty
// or, by colour or name, of another material.
func automap(s printer.State, strategy string, want changer.Want) int {
	materials := printer.Get[[]string](s, mmuObject, "gate_material")
	colors := printer.Get[[]string](s, mmuObject, "gate_color")
	names := printer.Get[[]string](s, mmuObject, "gate_filament_name")
	rgb := printer.Get[[][3]float64](s, mmuObject, "gate_color_rgb")
	color := changer.BareColor(want.Color)

	picked, nearest := printer.None, math.Inf(1)
	for gate, material := range materials {
		var matches bool
		switch strategy {
		case "material":
			matches = material != "" && material == want.Material
		case "filament_name":
			matches = want.Profile != "" && strings.EqualFold(at(names, gate), want.Profile)
		case "color":
			matches = color != "" && opaque(at(colors, gate)) == opaque(color)
		case "closest_color":
			if color == "" || !slices.Contains(materials, want.Material) || !strings.EqualFold(strings.TrimSpace(material), want.Material) {
				continue
			}
			// Of two colours as near as each other the first wins, in its last gate.
			d := distance(at(rgb, gate), color)
			matches = d < nearest || at(colors, gate) == at(colors, picked)
			nearest = min(nearest, d)
		}
		if matches {
			picked = gate
		}
	}
	return picked
}

func opaque(color string) string {
	return strings.ToUpper(color) + strings.Repeat("F", max(8-len(color), 0))
}

// distance weighs red, green and blue by their brightness.
func distance(gate [3]float64, color string) (sum float64) {
	rgb, _ := strconv.ParseUint(opaque(color)[:6], 16, 24)
	for i, weight := range [3]float64{0.3, 0.59, 0.11} {
		d := gate[i] - float64(rgb>>(16-8*i)&0xff)/255
		sum += weight * d * d
	}
	return sum
}
