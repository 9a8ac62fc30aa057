package agent

import (
	"context"
	"path/filepath"

	"spoolagent/internal/amount/turns"
	"spoolagent/internal/amount/writeback"
	"spoolagent/slots"
)

func (a *Agent) wireTurns() error {
	c := a.cfg.Remaining
	tracker := turns.New(turns.Options{
		Slots:      a.slots,
		Profiles:   c.Profiles(),
		NoEstimate: !c.Estimate,
		Swaps:      turns.SwapMode(c.NoticeSwaps),
		File:       filepath.Join(a.cfg.StateDir, "turns.json"),
		Log:        a.log,
	})
	a.observers = append(a.observers, tracker.Observe)
	a.spawn(func(ctx context.Context) error { return tracker.Run(ctx, a.printer.Fed) })

	command := turns.Command{Slots: a.slots, SetSpoolman: a.spoolman.SetRemaining, Corrected: func(slots.Slot, float64) {}}
	if c.WriteBack {
		writer := writeback.New(writeback.Options{Slots: a.slots, Printer: a.printer.State, Access: a.access, Catalog: a.catalog, Log: a.log})
		a.observers = append(a.observers, writer.Observe)
		a.spawn(writer.Run)
		command.Corrected = writer.Vouch
	}
	a.commands.Handle("SPOOL_REMAINING", command.Handle)
	return nil
}
