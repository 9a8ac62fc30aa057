package agent

import (
	"spoolagent/internal/commands"
	"spoolagent/internal/klipper"
)

type gatePart struct {
	console  *klipper.Console
	commands *commands.Registry
}

func (a *Agent) wireGate() error {
	a.console = klipper.NewConsole(a.moonraker, a.printer, a.log)
	a.spawn(a.console.Run)
	a.commands = commands.New(a.moonraker, a.console, a.log)
	a.onClose(a.commands.Close)
	return nil
}
