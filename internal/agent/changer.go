package agent

import (
	"path/filepath"
	"time"

	"spoolagent/internal/changer"
	"spoolagent/internal/publish"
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
	keeper := changer.NewKeeper(changer.KeeperOptions{
		Klipper:   publish.Klipper{Client: a.moonraker, Log: a.log},
		Slots:     a.slots,
		Materials: a.profiles,
		CatchUp:   a.changer.CatchUp,
		ReadOnly:  !a.cfg.Publish.Changer,
		File:      filepath.Join(a.cfg.StateDir, "published", "changer.json"),
		Now:       time.Now,
	})
	a.printer.OnState(keeper.Hear)
	a.publishTo("changer", keeper)
	return nil
}
