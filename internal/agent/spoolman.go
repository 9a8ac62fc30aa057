package agent

import (
	"context"
	"path/filepath"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/link"
	"spoolagent/internal/spoolman/usage"
)

type spoolmanPart struct{ spoolman *link.Service }

func (a *Agent) wireSpoolman() error {
	a.spoolman = link.New(link.Options{
		Slots:     a.slots,
		Materials: a.profiles,
		File:      filepath.Join(a.cfg.StateDir, "spoolman.json"),
		Create:    a.cfg.Spoolman.Create,
		Say:       a.console.Say,
		Log:       a.log,
	})
	host := link.Host{
		Moonraker:    a.moonraker,
		MoonrakerURL: a.cfg.Moonraker.URL,
		Printer:      a.printer,
		URL:          string(a.cfg.Spoolman.URL),
		Name:         a.cfg.Spoolman.PrinterName,
	}
	prompter := link.NewPrompter(a.spoolman, host, a.console)
	a.commands.Handle("SPOOL_LINK", prompter.Command)
	a.spawn(a.spoolman.Run)
	a.spawn(func(ctx context.Context) error { return a.spoolman.FollowSetup(ctx, host) })
	a.spawn(usage.New(usage.Options{
		Moonraker: a.moonraker,
		Printer:   a.printer,
		Slots:     a.slots,
		Spoolman:  a.spoolman,
		Read:      a.readToolChanges,
		Say:       a.console.Say,
		Warn:      a.console.Warn,
		StateFile: filepath.Join(a.cfg.StateDir, "usage.json"),
		Log:       a.log,
	}).Run)
	a.spawn(prompter.Run)
	return nil
}

func (a *Agent) readToolChanges(ctx context.Context, name string) (usage.File, error) {
	j, err := a.gate.Scan(ctx, name)
	return usage.File{ToolAt: j.Course.ToolAt, SpoolIDs: j.SpoolIDs}, err
}

// records lets the check, which is built first, look into Spoolman's stock.
type records struct{ *spoolmanPart }

func (r records) Spool(id int) (formats.Filament, bool)    { return r.spoolman.KnownSpool(id) }
func (r records) Filament(id int) (formats.Filament, bool) { return r.spoolman.KnownFilament(id) }
