package install

import (
	"errors"
	"io/fs"
	"os"

	"spoolagent/internal/klipper/printercfg"
)

// planUninstall takes out our lines, and so keeps whatever the user or
// SAVE_CONFIG has changed since. Includes go before the files that they name.
func (in *installer) planUninstall() error {
	p := in.printer
	for _, step := range []func() error{
		func() error { return in.planExclusion("printer.cfg", macrosFile, theKlipper) },
		func() error { return in.planExclusion("moonraker.conf", panelFile, theMoonraker) },
		func() error { return in.planLineRemoval(in.allowedServices(), p.service, theMoonraker) },
		in.planConfigRemoval,
		in.planServiceRemoval,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (in *installer) planExclusion(from, file string, r reloader) error {
	path := in.printer.config(file)
	cfg, err := in.usersConfig(from, file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := in.planLineRemoval(in.printer.config(from), includeLine(file), r); err != nil {
		return err
	}
	if cfg.Names(path) {
		in.note("Your own line in %s includes %s, so that file stays. Remove both, or each job will wait for spoolagent.", from, file)
		return nil
	}
	if _, err := os.Stat(path + backupSuffix); err == nil {
		in.note("%s is an earlier %s, which you may have edited. It stays.", path+backupSuffix, file)
	}
	return in.plan.add(change{path: path, why: "the installer's", reloader: r})
}

func (in *installer) planLineRemoval(path, line string, r reloader) error {
	text, err := printercfg.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	restored := removeLine(text, line)
	if err := in.plan.add(change{path: path, after: &restored, why: "take out the installer's line", reloader: r}); err != nil {
		return err
	}
	backup, err := os.ReadFile(path + backupSuffix)
	switch {
	case err != nil:
		return nil
	case string(backup) != restored:
		in.note("%s has changed since it was backed up, so %s stays.", path, path+backupSuffix)
		return nil
	}
	return in.plan.add(change{path: path + backupSuffix, why: "the same as the restored file"})
}

func (in *installer) planConfigRemoval() error {
	path := in.printer.config(configFile)
	if untouched(path) {
		return in.plan.add(change{path: path, why: "never edited"})
	}
	if _, err := os.Stat(path); err == nil {
		in.note("Your settings stay in %s.", path)
	}
	return nil
}

func (in *installer) planServiceRemoval() error {
	others := in.units()
	if others[in.printer.dir] == "" {
		return nil
	}
	delete(others, in.printer.dir)
	in.note("What the slots held stays in %s.", in.systemPath("var/lib", in.printer.service))
	err := in.plan.add(change{path: in.unitPath(), why: "the service", reloader: theAgent})
	if err != nil || len(others) > 0 {
		return err
	}
	return errors.Join(
		in.plan.add(change{path: in.systemPath(udevRule), why: "access to SPI and GPIO", reloader: theUdev}),
		in.plan.add(change{path: in.systemPath(copied), why: "the program"}),
	)
}
