package agent

import (
	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
)

type moonrakerPart struct {
	moonraker *moonraker.Client
	printer   *printer.Printer
}

func (a *Agent) wireMoonraker() error {
	a.moonraker = moonraker.New(a.cfg.Moonraker.Options(a.version, a.log))
	a.printer = printer.New(a.moonraker, a.cfg.Ties(), a.attentive(), a.log, kinds.All()...)
	a.spawn(a.moonraker.Run)
	a.spawn(a.printer.Run)
	return nil
}
