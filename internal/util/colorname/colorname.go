// Package colorname gives a colour the everyday name that is nearest to it.
package colorname

import "github.com/lucasb-eyer/go-colorful"

// hues lists each name with the hue, in degrees, at which it ends.
var hues = []struct {
	end  float64
	name string
}{
	{14, "red"}, {42, "orange"}, {68, "yellow"}, {165, "green"}, {195, "cyan"},
	{255, "blue"}, {292, "purple"}, {345, "pink"}, {361, "red"},
}

// Of names a colour written #RRGGBB. It returns "" for anything else.
func Of(hex string) string {
	c, err := colorful.Hex(hex)
	if err != nil {
		return ""
	}
	hue, saturation, value := c.Hsv()
	switch {
	case value < 0.18:
		return "black"
	case saturation < 0.12 && value > 0.88:
		return "white"
	case saturation < 0.15:
		return "grey"
	}
	name := ""
	for _, h := range hues {
		if name = h.name; hue < h.end {
			break
		}
	}
	switch {
	case (name == "orange" || name == "yellow") && saturation < 0.35:
		return "beige"
	case name == "orange" && value < 0.7:
		return "brown"
	case name == "red" && saturation < 0.45 && value > 0.7:
		return "pink"
	case name == "pink" && value < 0.6:
		return "purple"
	}
	return name
}
