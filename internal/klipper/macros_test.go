package klipper

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The front ends give a macro's button a field for each match in its text.
func TestAButtonHasAFieldForEachParameter(t *testing.T) {
	field := regexp.MustCompile(`params\.(\w+)`)
	for _, section := range strings.Split(Macros(), "\n[gcode_macro ") {
		name, text, _ := strings.Cut(section, "]\n")
		if !strings.HasPrefix(name, "SPOOL") {
			continue
		}
		description, body, _ := strings.Cut(text, "\n")
		var fields []string
		for _, match := range field.FindAllStringSubmatch(body, -1) {
			if fields = append(fields, match[1]); !strings.Contains(description, match[1]+"=") {
				t.Errorf("%s has a field %s, which its description lacks", name, match[1])
			}
		}
		if strings.Contains(description, "SLOT=") && !slices.Contains(fields, "SLOT") {
			t.Errorf("%s has no field for SLOT", name)
		}
	}
}
