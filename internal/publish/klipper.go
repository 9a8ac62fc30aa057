package publish

import (
	"context"
	"errors"
	"strings"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
)

// Klipper sends G-code for a target.
type Klipper struct {
	Client Client
	Log    zerolog.Logger
}

// Send runs commands. If Klipper itself refuses them, that is logged and is no
// error: it has told the console, and would do so again at every retry.
func (k Klipper) Send(ctx context.Context, commands ...string) error {
	if len(commands) == 0 {
		return nil
	}
	err := k.Client.GCode(ctx, strings.Join(commands, "\n"))
	var refusal *moonraker.Error
	if errors.As(err, &refusal) && refusal.Code == 400 {
		name, _, _ := strings.Cut(commands[0], " ")
		k.Log.Warn().Str("command", name).Str("cause", safetext.Line(refusal.Message)).Msg("Klipper refused a command")
		return nil
	}
	return err
}

// Say shows a line on the console, if this printer has a command for that.
func (k Klipper) Say(ctx context.Context, state printer.State, text string, isError bool) error {
	_, hasMacros := state.Macro(klipper.MainMacro)
	switch {
	case hasMacros && isError:
		return k.Send(ctx, klipper.SayError(text))
	case hasMacros:
		return k.Send(ctx, klipper.Say(text))
	case state.HasCommand("RESPOND"):
		return k.Send(ctx, klipper.Respond(text, isError))
	}
	return nil
}

// Warn is like Say, but KlipperScreen also pops the line up.
func (k Klipper) Warn(ctx context.Context, state printer.State, text string) error {
	if _, hasMacros := state.Macro(klipper.MainMacro); hasMacros {
		return k.Send(ctx, klipper.SayWarning(text))
	}
	return k.Say(ctx, state, text, false)
}
