// Package doctor examines an installation and says how to mend each fault. It
// changes nothing, and sends G-code only to an idle Klipper, so it is safe during
// a print.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"spoolagent/formats"
	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/tags/tagfiles"
	"spoolagent/moonraker"
)

// patience bounds each group of checks, so that one silent server leaves time
// for the others.
const patience = 15 * time.Second

type exam struct {
	*Report
	path    string
	cfg     *config.Config
	decoder formats.Decoder
	// moonraker is nil if it cannot be reached.
	moonraker *moonraker.Conn
	// printerData is the printer's folder, if it is found.
	printerData string
	klipper     klipperInfo
	// running is the config that Klipper has loaded, if it can be asked.
	running printercfg.Sections
	// klipperReady says that Klipper can be asked.
	klipperReady bool
	// clash says that to touch the readers could disturb Klipper.
	clash bool
}

// Examine checks the installation whose config is at path, which is empty if
// none was found.
func Examine(ctx context.Context, path, version string) *Report {
	e := &exam{Report: &Report{Version: version}, path: path}
	if !e.checkConfig() {
		return e.Report
	}
	e.printerData = claims.PrinterData(e.cfg)
	e.checkStateDir()
	for _, check := range []func(context.Context){
		e.checkMoonraker, e.checkKlipper, e.checkClashes, e.checkAgent, e.checkGate, e.checkChanger, e.checkSpoolman,
	} {
		ctx, cancel := context.WithTimeout(ctx, patience)
		check(ctx)
		cancel()
	}
	if e.moonraker != nil {
		e.moonraker.Close()
	}
	return e.Report
}

func (e *exam) checkConfig() bool {
	const subject = "config"
	if e.path == "" {
		e.fault(subject, "no config file was found; run install.sh, or name the file with --config")
		return false
	}
	var err error
	var mistakes *config.Error
	switch e.cfg, err = config.Load(e.path); {
	case errors.As(err, &mistakes):
		for _, p := range mistakes.Problems {
			e.add(subject, Fault, p.Where(e.path), p.Message)
		}
	case errors.Is(err, fs.ErrPermission):
		e.add(subject, Fault, err.Error(), "run this as the printer's user, or with sudo")
	case err != nil:
		e.add(subject, Fault, err.Error(), "name a YAML text file with --config")
	default:
		e.secret = string(e.cfg.Moonraker.APIKey)
		if e.decoder, err = tagfiles.Catalog(e.cfg.Tags.Secrets, e.cfg.Tags.TigerTagTables); err != nil {
			e.add(subject, Fault, err.Error(), "mend that file, or remove its line under `tags`")
			break
		}
		if len(e.cfg.Slots) == 0 {
			e.ok(subject, "%s, which takes its slots from Klipper", e.path)
			break
		}
		e.ok(subject, "%s, with %s", e.path, count(len(e.cfg.Slots), "slot"))
	}
	return err == nil
}

// checkStateDir cannot judge permissions, since the service may be another user.
func (e *exam) checkStateDir() {
	const subject, least = "state", 1 << 20
	var disk unix.Statfs_t
	if unix.Statfs(e.cfg.StateDir, &disk) != nil {
		return
	}
	switch {
	case disk.Flags&unix.ST_RDONLY != 0:
		e.fault(subject, e.cfg.StateDir+" is on a read-only disk, so the slots are forgotten at a restart; check the SD card, or change `state_dir`")
	case disk.Bavail*uint64(disk.Bsize) < least:
		e.fault(subject, "the disk of "+e.cfg.StateDir+" is full, so the slots are forgotten at a restart; delete old G-code files or logs")
	}
	if damaged, _ := filepath.Glob(filepath.Join(e.cfg.StateDir, "*.damaged-*")); len(damaged) > 0 {
		e.add(subject, Note, damaged[0]+" was damaged and has been set aside", "check the slots with SPOOL_STATUS, then delete it")
	}
}

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}
