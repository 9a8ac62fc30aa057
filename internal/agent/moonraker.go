package agent

import (
	"spoolagent/internal/printer"
	"spoolagent/moonraker"
)

type moonrakerPart struct {
	moonraker *moonraker.Client
	printer   *printer.Printer
}

func (a *Agent) wireMoonraker() error {
	a.moonraker = moonraker.New(moonraker.Options{
		URL:     a.cfg.Moonraker.URL,
		APIKey:  string(a.cfg.Moonraker.APIKey),
		Name:    "spoolagent",
		Version: a.version,
		Log:     a.log,
	})
	a.printer = printer.New(a.moonraker, a.printerSlots(), a.slots, a.log)
	a.spawn(a.moonraker.Run)
	a.spawn(a.printer.Run)
	return nil
}

func (a *Agent) printerSlots() []printer.Slot {
	ties := make([]printer.Slot, len(a.cfg.Slots))
	for n, tool := range a.cfg.Tools() {
		slot := a.cfg.Slots[n]
		ties[n] = printer.Slot{Tool: tool, Gate: n, Lane: slot.Lane, Sensor: slot.Sensor}
		if slot.Gate != nil {
			ties[n].Gate = *slot.Gate
		}
	}
	return ties
}
