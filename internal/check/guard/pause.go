package guard

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/check/notify"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
)

const promptObject = "gcode_macro _SPOOLAGENT_PROMPT"

// knock waits until Klipper takes commands. That may be minutes, behind a
// heater, and a pause must rest on what is true by then.
func (g *Guard) knock(ctx context.Context, state printer.State) error {
	err := g.Client.GCode(ctx, "; spoolagent waits for its turn")
	if err == nil && !state.Has(guardObject) {
		// No macro will check that the job is still running.
		_, err = g.Printer.Refresh(ctx)
	}
	g.knocked, g.again = err == nil, err == nil
	return err
}

// send runs a script and returns the state that it left. If Klipper refuses, it
// has told the console, and would only refuse again.
func (g *Guard) send(ctx context.Context, script string) (printer.State, error) {
	var refusal *moonraker.Error
	if err := g.Client.GCode(ctx, script); err != nil && (!errors.As(err, &refusal) || refusal.Code != 400) {
		return printer.State{}, err
	}
	return g.Printer.Refresh(ctx)
}

// attempt names a pause. One that fails in the start code, as before homing, is
// tried once more in the print.
func attempt(state printer.State, wrongs []Wrong) string {
	return fmt.Sprint(wrongs[0].Key, state.Extruded)
}

func (g *Guard) pause(ctx context.Context, state printer.State, p prompt) error {
	g.Log.Info().Str("file", safetext.Line(g.job.file)).Msg("Pausing the job: " + safetext.Line(p.why))
	script := "PAUSE"
	if state.Has(guardObject) {
		script = "_SPOOLAGENT_PAUSE FOR=" + strings.Join(p.keys, ",") + " " + p.params()
	}
	after, err := g.send(ctx, script)
	switch {
	case err != nil:
		return err
	case slices.Contains(printer.Get[[]string](after, guardObject, "settled"), p.keys[0]):
		g.shown, g.shownTo = p.params(), after.Starts
		g.alarm(notify.Pause, p)
	case !state.Has(guardObject) && after.Job == printer.Paused:
		g.memory.Settled = with(g.memory.Settled, p.keys...)
	case after.Job == printer.Printing && !after.Changing:
		g.job.failed = append(g.job.failed, attempt(state, p.wrongs))
		g.Console.Error("Your PAUSE did not pause the job. " + p.why)
	}
	return nil
}

// ask keeps the prompt up. Sending it again is also the answer to a RESUME.
func (g *Guard) ask(ctx context.Context, state printer.State, p prompt) error {
	params, resuming := p.params(), len(printer.Get[[]string](state, guardObject, "resume")) > 0
	if params == g.shown && state.Starts == g.shownTo && !resuming {
		return nil
	}
	script := "_SPOOLAGENT_GUARD " + params
	if !state.Has(guardObject) {
		g.Console.Say("The job is paused. " + p.why)
		if script = ";"; state.Has(promptObject) {
			script = klipper.Show(p.dialog)
		}
	}
	if _, err := g.send(ctx, script); err != nil {
		return err
	}
	g.shown, g.shownTo = params, state.Starts
	if p.blocks {
		g.alarm(notify.Hold, p)
	} else {
		g.alarm(notify.Pause, p)
	}
	return nil
}

// alarm calls people, once for each spool.
func (g *Guard) alarm(event notify.Event, p prompt) {
	g.alarmed = true
	if slices.ContainsFunc(p.keys, func(key string) bool { return !slices.Contains(g.memory.Alarmed, key) }) {
		g.memory.Alarmed = with(g.memory.Alarmed, p.keys...)
		g.Notifier.Alarm(notify.Alarm{Event: event, Title: notify.Paused, File: g.job.file, Slot: p.wrongs[0].Slot, Text: p.why})
	}
}

// withdraw takes the prompt down, and lets RESUME through.
func (g *Guard) withdraw(ctx context.Context, state printer.State) (err error) {
	open := printer.Get[string](state, guardObject, "open") != ""
	switch {
	case open:
		_, err = g.send(ctx, "_SPOOLAGENT_GO_ON")
	case g.shown != "" && state.Has(promptObject) && (!state.Has(guardObject) || state.Starts != g.shownTo):
		// Older macros do not close it, and a restarted Klipper has forgotten it.
		_, err = g.send(ctx, closePrompt)
	}
	if err != nil {
		return err
	}
	if g.alarmed || open {
		g.Notifier.Release()
	}
	g.shown, g.alarmed = "", false
	return nil
}
