package chain

import (
	"slices"
	"strings"
	"testing"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
)

func configOf(text string) printercfg.Config {
	cfg := printercfg.Config{Headers: printercfg.Parse(text), Sections: printercfg.Sections{}}
	for _, h := range cfg.Headers {
		cfg.Sections[h.Name] = h.Options
	}
	return cfg
}

func TestMacrosThatFitAreUnchanged(t *testing.T) {
	user := configOf("[gcode_macro M24]\nrename_existing: M24.1\ngcode:\n[gcode_macro CANCEL_PRINT]\nrename_existing: OLD\ngcode:")
	if fitted := Fit(klipper.Macros(), user); fitted.Text != klipper.Macros() || fitted.Links != nil {
		t.Error("they were changed")
	}
}

// Each round takes the names that the last one chose.
func TestEveryWrapFindsFreeNames(t *testing.T) {
	var theirs string
	for round := range 20 {
		user := configOf(theirs)
		fitted := Fit(klipper.Macros(), user)
		for _, h := range printercfg.Parse(fitted.Text) {
			if next := h.Options[rename]; next != "" {
				if user.Sections[h.Name] != nil || strings.Contains(theirs, ": "+next+"\n") || !word(next).MatchString(h.Options["gcode"]) {
					t.Fatalf("round %d: [%s] renames to %s", round, h.Name, next)
				}
				theirs += "[" + h.Name + "]\nrename_existing: " + next + "\ngcode:\n"
			}
		}
		if linked := len(fitted.Links) == 1 && fitted.Links[0].Command == "M24"; linked != (round >= 2) {
			t.Fatalf("round %d: the links are %v", round, fitted.Links)
		}
	}
}

func TestOwnPauseCommandsKeepPauseResumeOut(t *testing.T) {
	for user, wrapsCancel := range map[string]bool{"[gcode_macro PAUSE]\ngcode:": false, "[gcode_macro cancel_print]\ngcode:": true} {
		text := Fit(klipper.Macros(), configOf(user)).Text
		if configOf(text).Sections["pause_resume"] != nil || slices.Contains(Wrapped(text), "CANCEL_PRINT") != wrapsCancel {
			t.Errorf("%q: the macros wrap %v", user, Wrapped(text))
		}
	}
}

func TestAWrapAfterOurs(t *testing.T) {
	const ours = "[gcode_macro Sdcard_Print_File]\nrename_existing: A\ngcode: _SPOOLAGENT_REQUEST\n"
	for gcode, broken := range map[string]bool{
		"{% if a %}{% for b in c %}G4{% endfor %}{% endif %}\n  base {rawparams}": false,
		"{%- if a %}OTHER{% else %}BASE{% endif %}":                               true,
		"BASEMENT": true,
	} {
		s := configOf(ours + "[gcode_macro SDCARD_PRINT_FILE]\nrename_existing: BASE\ngcode: " + gcode).Sections
		loaded := []string{"gcode_macro Sdcard_Print_File", "gcode_macro SDCARD_PRINT_FILE"}
		if flaws := checkChain("SDCARD_PRINT_FILE", loaded, s); len(flaws) != 1 || flaws[0].Broken != broken {
			t.Errorf("%q: %v", gcode, flaws)
		}
		slices.Reverse(loaded)
		if flaws := checkChain("SDCARD_PRINT_FILE", loaded, s); flaws != nil {
			t.Errorf("%q before ours: %v", gcode, flaws)
		}
	}
}
