package install

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
)

// planUninstall takes out our lines, and so keeps whatever the user or
// SAVE_CONFIG has changed since. Includes go before the files that they name.
func (in *installer) planUninstall(ctx context.Context) error {
	for _, step := range []func() error{
		func() error { return in.planMacrosRemoval(ctx) },
		func() error { return in.planPanelRemoval(ctx) },
		func() error { return in.planLineRemoval(in.allowedServices(), is(in.printer.service), theMoonraker) },
		in.planConfigRemoval,
		in.planServiceRemoval,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (in *installer) planMacrosRemoval(ctx context.Context) error {
	// A broken config may be the very reason to uninstall.
	cfg, _ := in.usersConfig(ctx, func(_, text string) string { return removeLines(text, isMarked) })
	if ctx.Err() != nil {
		return ctx.Err()
	}
	ours, edits := in.printer.config(macrosFile), drafts{}
	for _, file := range cfg.Files {
		edits.of(file)
	}
	// The user may have stopped including a file that has lines of ours.
	_ = filepath.WalkDir(realPath(in.printer.config("")), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && strings.HasSuffix(path, ".cfg") && exists(path+backupSuffix) && path != realPath(ours) {
			edits.of(path)
		}
		return nil
	})
	stays := len(cfg.Naming(ours)) > 0
	if !stays {
		// The file may be of another version, or deleted already.
		installed, _ := printercfg.ReadFile(ours)
		in.draftDependants(installed+"\n"+klipper.Macros(), cfg, edits)
	}
	for _, d := range edits.all() {
		if err := in.planRestoring(d, isMarked, theKlipper); err != nil {
			return err
		}
	}
	if stays {
		in.note("Your own line includes %s, so that file stays. Remove both, or each job will wait for spoolagent.", macrosFile)
		return nil
	}
	return in.planOwnRemoval(ours, theKlipper)
}

// draftDependants comments out the user's sections that Klipper would refuse
// without ours: those that set a variable on one of our macros, or wrap one.
func (in *installer) draftDependants(installed string, cfg printercfg.Config, edits drafts) {
	var sections, commands []string
	for _, h := range printercfg.Parse(installed) {
		if _, whole := h.Options["gcode"]; whole {
			if sections = append(sections, h.Name); h.Options["rename_existing"] == "" && printercfg.Macro(h.Name) != "" {
				commands = append(commands, regexp.QuoteMeta(printercfg.Macro(h.Name)))
			}
		}
	}
	command := regexp.MustCompile(`(?i)\b(` + strings.Join(commands, "|") + `)\b`)
	callers := cfg.Sections.Calling(command)
	for _, h := range cfg.Headers {
		_, whole := cfg.Sections[h.Name]["gcode"]
		wraps := cfg.Sections[h.Name]["rename_existing"] != "" && command.MatchString(printercfg.Macro(h.Name))
		if !wraps && (whole || !slices.Contains(sections, h.Name)) {
			continue
		}
		text, _ := printercfg.ReadFile(h.File)
		lines := printercfg.Lines(removeLines(text, isMarked))[h.Line:h.End]
		for n, line := range lines {
			lines[n] = "# " + strings.TrimRight(line, "\r\n")
		}
		edits.of(h.File).because("comment out ["+h.Name+"]").replace(h.Line, h.End, lines...)
		in.note("Your %s was commented out, since Klipper would not start with it once spoolagent is gone.", where(h))
		callers = slices.DeleteFunc(callers, func(name string) bool { return name == h.Name })
	}
	if len(callers) > 0 {
		in.note("Your [%s] still use spoolagent's macros. Take those lines out before you print.", strings.Join(callers, "], ["))
	}
}

func (in *installer) planOwnRemoval(path string, r reloader) error {
	if exists(path + backupSuffix) {
		in.note("%s is an earlier %s, which you may have edited. It stays.", path+backupSuffix, filepath.Base(path))
	}
	return in.plan.add(change{path: path, why: "the installer's", reloader: r})
}

func (in *installer) planLineRemoval(path string, ours func(line string) bool, r reloader) error {
	return in.planRestoring(&draft{path: path}, ours, r)
}

// planRestoring takes our lines out of a file, and makes the draft's edits.
func (in *installer) planRestoring(d *draft, ours func(line string) bool, r reloader) error {
	text, err := printercfg.ReadFile(d.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	restored := removeLines(text, ours)
	if restored != text {
		d.because("take out the installer's lines")
	}
	if err := in.plan.add(change{path: d.path, after: new(d.applyTo(restored)), why: strings.Join(d.why, ", "), reloader: r}); err != nil {
		return err
	}
	backup, err := os.ReadFile(d.path + backupSuffix)
	switch {
	case err != nil:
		return nil
	case removeLines(string(backup), ours) != restored:
		in.note("%s has changed since it was backed up, so %s stays.", d.path, d.path+backupSuffix)
		return nil
	}
	return in.plan.add(change{path: d.path + backupSuffix, why: "the same as the restored file"})
}

func (in *installer) planConfigRemoval() error {
	path := in.printer.config(configFile)
	if untouched(path) {
		return in.plan.add(change{path: path, why: "never edited"})
	}
	if exists(path) {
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
