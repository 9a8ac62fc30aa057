package gate

import (
	"context"
	"errors"
	"math"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/publish"
)

// Variables keeps in Klipper what its macros need when the agent is not asked
// or does not answer: the settings, and the rules and facts for SPOOL_CHECK.
func Variables(k publish.Klipper, checker *compare.Checker, s Settings) publish.Target {
	t := &variableTarget{klipper: k, checker: checker, settings: s}
	t.facts.Macro, t.facts.Variable = klipper.CheckMacro, "tools"
	return t
}

type variableTarget struct {
	klipper  publish.Klipper
	checker  *compare.Checker
	settings Settings
	facts    klipper.Patcher[map[int]compare.ToolFacts]
	// starts is the start of Klipper for which the rest has been sent.
	starts uint64
}

func (t *variableTarget) Sync(ctx context.Context, v publish.View) (time.Time, error) {
	if !v.Printer.Ready || !v.Printer.Has(klipper.Object(klipper.CheckMacro)) {
		return time.Time{}, nil
	}
	var s script
	if v.Printer.Starts != t.starts {
		t.facts.Forget()
		set(&s, klipper.StateMacro, "timeout", t.settings.Timeout.Seconds())
		set(&s, klipper.StateMacro, "hold_unchecked", t.settings.HoldUnchecked)
		if klipper.Current(v.Printer) {
			set(&s, klipper.StateMacro, "watched", append([]string{}, v.Printer.Watched()...))
		}
		set(&s, klipper.CheckMacro, "rules", t.checker.Rules())
	}
	facts := t.checker.Facts(v.Snapshot)
	for tool, f := range facts {
		facts[tool] = forMacros(f)
	}
	patches, err := t.facts.Commands(v.Printer, facts)
	// A script that fails may still have run.
	t.starts = 0
	if err = errors.Join(err, s.err); err == nil {
		err = t.klipper.Send(ctx, append(s.commands, patches...)...)
	}
	if err == nil {
		t.starts = v.Printer.Starts
	}
	return time.Time{}, err
}

// forMacros makes the labels safe to show, and the colours short.
func forMacros(f compare.ToolFacts) compare.ToolFacts {
	f.Label = klipper.Text(f.Label)
	for i, lab := range f.Colors {
		for axis, value := range lab {
			f.Colors[i][axis] = math.Round(100*value) / 100
		}
	}
	for i, other := range f.Others {
		f.Others[i] = forMacros(other)
	}
	return f
}

type script struct {
	commands []string
	err      error
}

func set[T any](s *script, macro, variable string, value T) {
	command, err := klipper.SetVariable(macro, variable, value)
	s.commands, s.err = append(s.commands, command), errors.Join(s.err, err)
}
