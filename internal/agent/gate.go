package agent

import (
	"path/filepath"

	"spoolagent/internal/check/gate"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/publish"
)

type gatePart struct {
	console  *klipper.Console
	commands *commands.Registry
	gate     *gate.Gate
}

func (a *Agent) wireGate() error {
	a.console = klipper.NewConsole(a.moonraker, a.printer, a.log)
	a.spawn(a.console.Run)
	a.commands = commands.New(a.moonraker, a.console, a.log)
	a.onClose(a.commands.Close)

	settings := gate.Settings{Timeout: a.cfg.Check.Timeout, HoldUnchecked: a.cfg.Check.OnTimeout == "hold"}
	a.gate = gate.New(gate.Options{
		Client:   a.moonraker,
		Local:    a.cfg.Moonraker.OnThisMachine(),
		Printer:  a.printer,
		Changer:  a.changer,
		Slots:    a.slots.Snapshot,
		Refresh:  a.lanes.Refresh,
		Checker:  a.checker,
		Commands: a.commands,
		Console:  a.console,
		Settings: settings,
		File:     filepath.Join(a.cfg.StateDir, "gate.json"),
		Log:      a.log,
	})
	a.spawn(a.gate.Run)
	a.publishTo("check", publish.Patient(gate.Variables(publish.Klipper{Client: a.moonraker, Log: a.log}, a.checker, settings)))
	return nil
}
