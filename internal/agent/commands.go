package agent

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"spoolagent/formats/dump"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/klipper/slotcmd"
	"spoolagent/internal/tags/tagwrite"
)

// Dump is the answer to the request `dump`.
type Dump struct {
	// Text is a dump file.
	Text string `json:"dump"`
}

func (a *Agent) wireCommands() error {
	hand := slotcmd.Commands{Slots: a.slots, Materials: a.profiles, Access: a.access, Spool: a.spoolman.Filament}
	a.commands.Handle("SPOOL_SET", hand.Set)
	a.commands.Handle("SPOOL_CONFIRM", hand.Confirm)
	a.commands.Handle("SPOOL_CLEAR", hand.Clear)
	a.commands.Handle("SPOOL_RESCAN", hand.Rescan)

	writer := &tagwrite.Writer{Catalog: a.catalog, Spool: a.spoolman.Filament, Claim: a.claimTag, File: filepath.Join(a.cfg.StateDir, "written.json")}
	a.commands.Handle("SPOOL_WRITE", func(ctx context.Context, p commands.Params) (string, error) {
		slot, err := p.Slot(len(a.access))
		if err != nil {
			return "", err
		}
		if state, _ := a.printer.State(); state.Job == printer.Printing && state.Slot == slot {
			return "", fmt.Errorf("slot %d is feeding the job; write its tag afterwards", slot)
		}
		line, err := writer.Write(ctx, slot, a.access[slot], p)
		if err == nil {
			err = a.slots.Rescan(slot)
		}
		return line, err
	})
	commands.HandleData(a.commands, "dump", a.dump)
	return nil
}

func (a *Agent) dump(ctx context.Context, p commands.Params) (Dump, error) {
	slot, err := p.Slot(len(a.access))
	if err != nil {
		return Dump{}, err
	}
	image, err := a.access[slot].Dump(ctx)
	if err != nil {
		return Dump{}, err
	}
	return Dump{string(dump.Marshal(image))}, nil
}

// claimTag links a tag to the Spoolman spool that it is about to be written for.
func (a *Agent) claimTag(ctx context.Context, slot int, uid string, spoolID int) error {
	snapshot, _ := a.slots.Snapshot()
	if sticker, found := snapshot.Slots[slot].Unnamed(); found && sticker.UID == uid {
		if err := a.slots.Choose(slot, sticker.Spool); err != nil {
			return err
		}
	} else if !slices.Contains(snapshot.Slots[slot].UIDs, uid) {
		return fmt.Errorf("slot %d has not taken this tag in yet; send SPOOL_RESCAN SLOT=%[1]d, then try again", slot)
	}
	return a.spoolman.Claim(ctx, slot, uid, spoolID)
}
