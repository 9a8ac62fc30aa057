package gate

import (
	"context"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/publish"
)

// Variables keeps in Klipper what its macros need when the agent is not asked
// or does not answer: the settings, and the rules and facts for SPOOL_CHECK.
func Variables(k publish.Klipper, checker *compare.Checker, s Settings) publish.Target {
	return &variableTarget{klipper: k, checker: checker, settings: s}
}

type variableTarget struct {
	klipper  publish.Klipper
	checker  *compare.Checker
	settings Settings
	// starts is the start of Klipper for which the rest has been sent.
	starts uint64
	facts  string
}

func (t *variableTarget) Sync(ctx context.Context, v publish.View) (time.Time, error) {
	if !v.Printer.Ready || !v.Printer.Has(klipper.Object(klipper.CheckMacro)) {
		return time.Time{}, nil
	}
	var script script
	if v.Printer.Starts != t.starts {
		t.facts = ""
		set(&script, klipper.StateMacro, "timeout", t.settings.Timeout.Seconds())
		set(&script, klipper.StateMacro, "hold_unchecked", t.settings.HoldUnchecked)
		set(&script, klipper.CheckMacro, "rules", t.checker.Rules())
	}
	facts := t.checker.Facts(v.Snapshot)
	for tool, f := range facts {
		f.Label = klipper.Text(f.Label)
		facts[tool] = f
	}
	wanted := set(&script, klipper.CheckMacro, "tools", facts)
	if script.err != nil || wanted == t.facts {
		return time.Time{}, script.err
	}
	// A script that fails may still have run.
	t.starts, t.facts = 0, ""
	if err := t.klipper.Send(ctx, script.commands...); err != nil {
		return time.Time{}, err
	}
	t.starts, t.facts = v.Printer.Starts, wanted
	return time.Time{}, nil
}

type script struct {
	commands []string
	err      error
}

// set adds a command to s, and returns it.
func set[T any](s *script, macro, variable string, value T) string {
	command, err := klipper.SetVariable(macro, variable, value)
	if err != nil {
		s.err = err
	}
	s.commands = append(s.commands, command)
	return command
}
