package agent

import (
	"context"
	"path/filepath"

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
	a.spawn(usage.NewActiveSpool(a.spoolman, a.slots, host, a.log).Run)
	a.spawn(prompter.Run)
	return nil
}
