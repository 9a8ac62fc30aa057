package slots

import (
	"cmp"
	"slices"
	"strings"

	"spoolagent/internal/util/colorname"
)

// Describe names what a slot holds in a few words, such as "ELEGOO PLA, red".
// The words come from the tag, so they are untrusted text.
func (s Slot) Describe() string {
	if s.State != Loaded {
		return string(s.State)
	}
	words := strings.TrimSpace(s.Brand + " " + cmp.Or(s.Type, s.Material, s.Name))
	switch {
	case words == "" && s.UID != "":
		words = "tag " + s.UID
	case words == "":
		words = "a spool"
	}
	var colors []string
	for _, c := range s.Colors {
		colors = append(colors, colorname.Of(c))
	}
	if color := cmp.Or(s.ColorName, strings.Join(slices.Compact(colors), " and ")); color != "" {
		words += ", " + color
	}
	return words
}
