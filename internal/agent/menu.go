package agent

import (
	"spoolagent/internal/changer"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/menu"
	"spoolagent/internal/panel"
	"spoolagent/slots"
)

func (a *Agent) wireMenu() error {
	m := &menu.Menu{Slots: a.slots, Do: a.commands.Do, Stock: a.spoolman.Stock, CanFind: a.canFind}
	a.commands.Handle(menu.Command, menu.Prompts{Menu: m, Send: a.moonraker.GCode, Waiting: a.jobWaits}.Obey)
	commands.HandleData(a.commands, menu.Request, menu.Panel{Menu: m, Instance: a.panel.Instance}.Answer)
	a.panel.Refusal = func() (panel.Refusal, <-chan struct{}) {
		refusal, changed := a.gate.Refusal()
		return panel.Refusal(refusal), changed
	}
	return nil
}

func (a *Agent) jobWaits() bool {
	job, _ := a.gate.Job()
	return job != nil && job.State == "held"
}

func (a *Agent) canFind(slot slots.Slot) bool {
	state, _ := a.printer.State()
	return changer.CanFind(state, slot) == nil
}
