package klipper

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestAPromptFitsEveryFrontEnd(t *testing.T) {
	long := strings.Repeat("x", 50)
	p := Prompt{
		Title: "Title", Text: []string{"One.", "Two."},
		Rows:    [][]Button{{}, {{Label: "a|b", GCode: "A"}, {Label: "<c>", GCode: "C"}}},
		Buttons: []Button{{Label: long, GCode: "L"}, {Label: "Print anyway", GCode: "P"}, {Label: "Check again", GCode: "R", Color: "primary"}, {Label: "Cancel", GCode: "X", Color: "error"}},
	}
	want := []string{
		"begin Title", "text One. Two.",
		"button_group_start", "button a/b|A|secondary", "button ‹c›|C|secondary", "button_group_end",
		"button " + long[:maxLabel-1] + "…|L|secondary",
		"footer_button Print anyway|P|info", "footer_button Check again|R|primary", "footer_button Cancel|X|error", "show",
	}
	if got := p.actions(); !slices.Equal(got, want) {
		t.Errorf("the prompt is\n%s", strings.Join(got, "\n"))
	}
}

// Mainsail and Fluidd find a macro's fields in its text, and Fluidd only one to a line.
func TestAMacrosButtonHasAFieldForEachParameterThatItNeeds(t *testing.T) {
	field, needed := regexp.MustCompile(`(?m)params\.(\w+).*$`), regexp.MustCompile(` ([A-Z]+)=`)
	for _, section := range strings.Split(Macros(), "\n[gcode_macro ")[1:] {
		name, body, _ := strings.Cut(section, "]\n")
		description, gcode, _ := strings.Cut(body, "\ngcode:")
		if !strings.HasPrefix(name, "SPOOL_") {
			continue
		}
		var fields []string
		for _, match := range field.FindAllStringSubmatch(gcode, -1) {
			fields = append(fields, match[1])
		}
		description = regexp.MustCompile(`\[.*\]`).ReplaceAllString(description, "")
		for _, match := range needed.FindAllStringSubmatch(description, -1) {
			if !slices.Contains(fields, match[1]) {
				t.Errorf("%s has no field for %s", name, match[1])
			}
		}
		if slices.Contains(fields, "get") {
			t.Errorf("%s has a field named get", name)
		}
	}
}
