package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lucasb-eyer/go-colorful"

	"spoolagent/internal/check/job"
	"spoolagent/internal/util/colorname"
)

// DefaultColorDistance lets a slicer's pure red, green or blue pass for a real
// filament of that name, and still tells white from yellow.
const DefaultColorDistance = 25

// unchosenColors are what slicers give a filament or an extruder until the
// user picks a colour.
var unchosenColors = [...]string{
	// OrcaSlicer's first filament, and those that it adds.
	"#26A69A", "#F2754E", "#00C1AE", "#F4E2C1", "#ED1C24", "#00FF7F", "#F26722", "#FFEB31", "#7841CE",
	"#115877", "#ED1E79", "#2EBDEF", "#345B2F", "#800080", "#FA8173", "#800000", "#F7B763", "#A4C41E",
	// PrusaSlicer's extruders, and its commonest filament profiles.
	"#FF8000", "#DB5182", "#3EC0FF", "#FF4F4F", "#FBEB7D", "#29B2B2", "#FF3232", "#FFF2EC", "#3A80CA", "#DEE0E6", "#FFFFD7",
}

// colorChosen reports whether somebody picked the tool's colour. One colour
// throughout a project is most often left from an earlier one.
func (f feed) colorChosen() bool {
	varied := f.job.Colorful || slices.ContainsFunc(f.job.Tools, func(t job.Tool) bool { return !t.Copy && t.Color != f.want.Color })
	return varied && !slices.Contains(unchosenColors[:], f.want.Color)
}

func (c *Checker) color(f feed) []issue {
	want, ok := parseColor(f.want.Color)
	if !ok || !f.asked && !f.colorChosen() || c.nearAny(want, f.spool.Colors) {
		return nil
	}
	// A pure colour from a picker stands for any shade of that name.
	const pure = 0.9
	_, saturation, _ := want.Hsv()
	var names []string
	for _, hex := range f.spool.Colors {
		if loaded, ok := parseColor(hex); ok {
			if !f.asked && saturation >= pure && colorname.Of(loaded.Hex()) == colorname.Of(want.Hex()) {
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

func (c *Checker) nearAny(want colorful.Color, colors []string) bool {
	return slices.ContainsFunc(colors, func(hex string) bool {
		color, ok := parseColor(hex)
		return ok && distance(want, color) <= c.colorDistance
	})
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
