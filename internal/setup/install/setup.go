package install

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
)

// The installer's own files, in the printer's config folder.
const (
	configFile   = "spoolagent.yaml"
	macrosFile   = "spoolagent.cfg"
	panelFile    = "spoolagent-panel.conf"
	backupSuffix = ".spoolagent-backup"
)

// planInstall orders its changes so that no include ever names a missing file.
func (in *installer) planInstall() error {
	cfg, err := in.usersConfig("printer.cfg", macrosFile)
	if err != nil {
		return err
	}
	if cfg.Sections["virtual_sdcard"] == nil {
		return fmt.Errorf("%s has no [virtual_sdcard] section, which printing through Moonraker needs; add one first", in.printer.config("printer.cfg"))
	}
	for _, step := range []func() error{
		in.planService,
		func() error { return in.planConfig(cfg.Sections) },
		func() error { return in.planMacros(cfg) },
		in.planAllowedService,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// usersConfig reads a config as it would be without our file and our line.
func (in *installer) usersConfig(name, ours string) (printercfg.Config, error) {
	return printercfg.Load(in.printer.config(name), in.printer.config(ours), mark)
}

var (
	wrapper   = regexp.MustCompile(`(?i)^gcode_macro +(SDCARD_PRINT_FILE|M24)$`)
	toolMacro = regexp.MustCompile(`^gcode_macro +[Tt]\d+$`)
	changer   = regexp.MustCompile(`^(mmu|AFC)$`)
)

func (in *installer) planMacros(cfg printercfg.Config) error {
	macros := klipper.Macros()
	for _, name := range cfg.Sections.Named(wrapper) {
		if cfg.Sections["gcode_macro "+klipper.MainMacro] == nil && strings.Contains(macros, "\n["+name+"]") {
			return fmt.Errorf("your [%s] is spelt exactly like one of spoolagent's, so Klipper would merge the two; write its name in upper case", name)
		}
		in.note("You have your own [%s]. It is left as it is, and is chained with the filament check.", name)
	}
	err := in.planOwnFile(macrosFile, macros+toolVariables(cfg.Sections), "Klipper macros", theKlipper)
	if err != nil {
		return err
	}
	return in.planInclude(cfg, "printer.cfg", macrosFile, theKlipper)
}

// toolVariables declares what Mainsail and Fluidd show on a tool's button.
// Klipper merges these sections into the user's macros of the same name.
func toolVariables(sections printercfg.Sections) string {
	if len(sections.Named(changer)) > 0 {
		return ""
	}
	var text string
	for _, name := range sections.Named(toolMacro) {
		var missing string
		for _, v := range [][2]string{{"variable_color", "''"}, {"variable_spool_id", "None"}} {
			if _, declared := sections[name][v[0]]; !declared {
				missing += v[0] + ": " + v[1] + "\n"
			}
		}
		if missing != "" {
			text += "\n[" + name + "]\n" + missing
		}
	}
	if text == "" {
		return ""
	}
	return "\n# Colour and spool for the buttons of your tools. If you remove a tool's\n" +
		"# macro, remove its section here too, or run the installer again.\n" + text
}

// planOwnFile writes one of the installer's files. What stood there may have
// been edited, so it is backed up.
func (in *installer) planOwnFile(name, content, why string, r reloader) error {
	return in.planWithBackup(change{path: in.printer.config(name), after: &content, why: why, reloader: r, mode: 0o644, owner: in.printer.owner})
}

func (in *installer) planInclude(cfg printercfg.Config, into, file string, r reloader) error {
	if cfg.Reaches(in.printer.config(file)) {
		return nil
	}
	return in.planLine(in.printer.config(into), includeLine(file), "include "+file, r)
}

func (in *installer) planLine(path, line, why string, r reloader) error {
	text, err := printercfg.ReadFile(path)
	if err != nil {
		return err
	}
	return in.planWithBackup(change{path: path, after: new(addLine(text, line)), why: why, reloader: r})
}

func (in *installer) planWithBackup(c change) error {
	var edit plan
	if err := edit.add(c); err != nil || len(edit) == 0 {
		return err
	}
	if old := edit[0]; old.before != nil {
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
	// Moonraker fills in its own list only if the file does not exist.
	if _, err := os.Stat(in.allowedServices()); errors.Is(err, fs.ErrNotExist) {
		in.note("There is no moonraker.asvc yet. To restart spoolagent from Mainsail or Fluidd, run the installer again once Moonraker has started.")
		return nil
	}
	return in.planLine(in.allowedServices(), in.printer.service, "let Mainsail and Fluidd restart the service", theMoonraker)
}
