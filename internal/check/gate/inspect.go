package gate

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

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
	return problems
}

// ErrBusy is why [Prove] sends nothing while a job is under way.
var ErrBusy = errors.New("a job is printing, paused or held")

// Prove takes a made-up file name through the macros of the running Klipper, as
// a start would. It starts no job, runs no macro of the user's and needs no agent.
func Prove(ctx context.Context, moonraker klipper.Caller) error {
	var stats struct{ State printer.JobState }
	var now variables
	if err := errors.Join(
		klipper.Query(ctx, moonraker, "print_stats", &stats, "state"),
		klipper.Query(ctx, moonraker, klipper.Object(klipper.StateMacro), &now, "job"),
	); err != nil {
		return err
	}
	if stats.State == printer.Printing || stats.State == printer.Paused || now.Job.State == checking || now.Job.State == held {
		return ErrBusy
	}
	name := fmt.Sprintf("probe %d Würfel.gcode", time.Now().UnixNano())
	script := map[string]string{"script": `_SPOOLAGENT_PROBE FILENAME="` + name + `"`}
	if err := moonraker.Call(ctx, "printer.gcode.script", script, nil); err != nil {
		return fmt.Errorf("the macros fail on this Klipper: %w", err)
	}
	var got request
	if err := klipper.Query(ctx, moonraker, klipper.Object("_SPOOLAGENT_PROBED"), &got, "path"); err != nil {
		return err
	}
	if got.file() != name {
		return errors.New("a file's name did not come through the macros, which are missing, out of date or changed")
	}
	return nil
}
