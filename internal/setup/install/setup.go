package install

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"spoolagent/internal/klipper/printercfg"
)

// Files in the printer's config folder.
const (
	mainFile   = "printer.cfg"
	configFile = "spoolagent.yaml"
	macrosFile = "spoolagent.cfg"
	// panelFile is where the first release kept the dashboard card.
	panelFile    = "spoolagent-panel.conf"
	backupSuffix = ".spoolagent-backup"
)

// planInstall orders its changes so that no include ever names a missing file.
func (in *installer) planInstall(ctx context.Context) error {
	if err := in.checkRunning(ctx); err != nil {
		return err
	}
	cfg, err := in.usersConfig(ctx, withoutAdditions)
	if err != nil {
		return fmt.Errorf("cannot read Klipper's config: %w", err)
	}
	if cfg.Sections["virtual_sdcard"] == nil {
		return fmt.Errorf("%s has no [virtual_sdcard] section, which printing through Moonraker needs; add one first", in.printer.config(mainFile))
	}
	for _, step := range []func() error{
		in.planService,
		func() error { return in.planConfig(ctx, cfg.Sections) },
		func() error { return in.planMacros(cfg) },
		in.planAllowedService,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// planBackedUp first copies what it will change, unless a wildcard in cfg would
// take in the copy.
func (in *installer) planBackedUp(c change, cfg printercfg.Config) error {
	var edit plan
	if err := edit.add(c); err != nil || len(edit) == 0 {
		return err
	}
	if old := edit[0]; old.before != nil && !cfg.Reaches(c.path+backupSuffix) {
		err := in.plan.add(change{path: c.path + backupSuffix, after: old.before, why: "backup", mode: old.mode, owner: old.owner})
		if err != nil {
			return err
		}
	}
	in.plan = append(in.plan, edit...)
	return nil
}

func (in *installer) allowedServices() string { return filepath.Join(in.printer.dir, "moonraker.asvc") }

func (in *installer) planAllowedService() error {
	text, err := printercfg.ReadFile(in.allowedServices())
	// Moonraker fills in its own list only if the file does not exist.
	if errors.Is(err, fs.ErrNotExist) {
		in.note("There is no moonraker.asvc yet. To restart spoolagent from Mainsail or Fluidd, run the installer again once Moonraker has started.")
		return nil
	} else if err != nil {
		return err
	}
	return in.planBackedUp(change{
		path: in.allowedServices(), after: new(addLine(text, in.printer.service)),
		why: "let Mainsail and Fluidd restart the service", reloader: theMoonraker,
	}, printercfg.Config{})
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
