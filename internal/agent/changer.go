package agent

import (
	"path/filepath"

	"spoolagent/internal/changer"
)

type changerPart struct{ changer *changer.Control }

func (a *Agent) wireChanger() error {
	a.changer = changer.NewControl(changer.ControlOptions{
		Printer: a.printer,
		GCode:   a.moonraker.GCode,
		Slots:   a.slots.Snapshot,
		File:    filepath.Join(a.cfg.StateDir, "remap.json"),
		Log:     a.log,
	})
	return nil
}
