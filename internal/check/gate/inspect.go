package gate

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
)

const reinstall = "run install.sh again, or save the output of `spoolagent macros` as spoolagent.cfg, then restart Klipper"

// Inspect lists what keeps the gate from working in the running Klipper. It
// sends no G-code.
func Inspect(ctx context.Context, moonraker klipper.Caller) ([]printer.Problem, error) {
	var file struct{ Config sections }
	if err := klipper.Query(ctx, moonraker, "configfile", &file, "config"); err != nil {
		return nil, err
	}
	return file.Config.problems(), nil
}

// sections is Klipper's config as it was loaded: options by section.
type sections map[string]map[string]string

func (s sections) problems() []printer.Problem {
	main, included := s[klipper.Object(klipper.MainMacro)]
	if !included {
		return []printer.Problem{{
			What: "Klipper lacks the macros, so no job is checked",
			Fix:  "run install.sh, or add [include spoolagent.cfg] to printer.cfg, then restart Klipper",
		}}
	}
	var problems []printer.Problem
	if version := strings.TrimSpace(main["variable_version"]); version != fmt.Sprint(klipper.MacroVersion) {
		problems = append(problems, printer.Problem{
			What: fmt.Sprintf("the macros are version %.20s, and this program needs version %d", version, klipper.MacroVersion), Fix: reinstall,
		})
	}
	if _, ok := s["virtual_sdcard"]; !ok {
		problems = append(problems, printer.Problem{What: "Klipper has no [virtual_sdcard]", Fix: "include mainsail.cfg or fluidd.cfg in printer.cfg"})
	}
	return slices.Concat(problems, s.chain("SDCARD_PRINT_FILE"), s.chain("M24"))
}

// chain checks that one of a command's wrappers is ours, and that each of the
// others hands on to the next.
func (s sections) chain(command string) []printer.Problem {
	var problems []printer.Problem
	ours := false
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if !strings.EqualFold(name, klipper.Object(command)) {
			continue
		}
		gcode, next := strings.ToUpper(s[name]["gcode"]), strings.ToUpper(strings.TrimSpace(s[name]["rename_existing"]))
		ours = ours || strings.Contains(gcode, "_SPOOLAGENT_REQUEST")
		if next == "" || !strings.Contains(gcode, next) {
			problems = append(problems, printer.Problem{
				What: fmt.Sprintf("[%s] never runs the command that it renames, so a job may start unchecked or not at all", name),
				Fix:  "make it call the name given in its rename_existing, with {rawparams}",
			})
		}
	}
	if !ours {
		problems = append(problems, printer.Problem{
			What: "the check is not in effect for " + command + ": its macro is missing, or a section of the same name has replaced it",
			Fix:  "spell your own [gcode_macro " + command + "] in capitals, or " + reinstall,
		})
	}
	return problems
}
