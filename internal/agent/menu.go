package agent

import (
	"spoolagent/formats"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/menu"
)

func (a *Agent) wireMenu() error {
	m := &menu.Menu{Slots: a.slots, Do: a.commands.Do, Stock: a.stock, CanFind: func(int) bool { return false }}
	a.commands.Handle(menu.Command, menu.Prompts{Menu: m, Send: a.moonraker.GCode, Waiting: a.jobWaits}.Obey)
	commands.HandleData(a.commands, menu.Request, menu.Panel{Menu: m, Instance: a.panel.Instance}.Answer)
	return nil
}

func (a *Agent) jobWaits() bool {
	job, _ := a.gate.Job()
	return job != nil && job.State == "held"
}

func (a *Agent) stock() ([]formats.Filament, bool) { return nil, false }
