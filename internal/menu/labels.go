package menu

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

// maxLabel is as many capitals as fit a button in Mainsail, which cannot wrap.
const maxLabel = 36

// fit joins three parts, and shortens the middle one to make a label of them.
func fit(before, middle, after string) string {
	runes, room := []rune(safetext.Line(middle)), maxLabel-utf8.RuneCountInString(before+after)
	if len(runes) > room {
		runes = []rune(strings.TrimSpace(string(runes[:max(room, 1)-1])) + "…")
	}
	return before + string(runes) + after
}

func material(f formats.Filament) string { return cmp.Or(f.Type, f.Material) }

// color is the everyday name, which is shorter and plainer than a maker's.
func color(f formats.Filament) string {
	var names []string
	for _, hex := range f.Colors {
		names = append(names, colorname.Of(hex))
	}
	return cmp.Or(strings.Join(slices.Compact(names), "/"), f.ColorName)
}

// contents names what a slot holds, with what matters most first.
func contents(s slots.Slot) string {
	switch {
	case s.State != slots.Loaded:
		return string(s.State)
	case unnamed(s) && s.TagOutcome == formats.Blank:
		return "blank tag"
	case unnamed(s):
		return "unnamed spool"
	}
	return join(" ", material(s.Filament), color(s.Filament))
}

// spoolButton keeps what tells two like spools apart: the number, or else the amount.
func spoolButton(before string, f formats.Filament, step Step) Button {
	after := grams(f)
	if f.SpoolID != 0 {
		after = fmt.Sprint("#", f.SpoolID)
	}
	if after != "" {
		after = " " + after
	}
	label := fit(before, cmp.Or(join(" ", material(f), color(f), f.Brand), f.Name, "the spool with the new tag"), after)
	return Button{Label: label, Detail: beyond(label, f.Brand, f.Name, grams(f)), Colors: f.Colors, Step: step}
}

// beyond joins those of the parts that a label lacks.
func beyond(label string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return strings.Contains(label, part) }), " · ")
}

// grams is the amount left, if that is known.
func grams(f formats.Filament) string {
	if f.RemainingG == nil {
		return ""
	}
	return fmt.Sprintf("%.0f g", *f.RemainingG)
}

// join leaves out the empty parts.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// sentence gives text a capital and a full stop. It leaves a name such as eSUN alone.
func sentence(text string) string {
	if text == "" {
		return ""
	}
	word, _, _ := strings.Cut(text, " ")
	if first, size := utf8.DecodeRuneInString(text); word == strings.ToLower(word) {
		text = string(unicode.ToUpper(first)) + text[size:]
	}
	if !strings.ContainsAny(text[len(text)-1:], ".?!") {
		text += "."
	}
	return text
}
