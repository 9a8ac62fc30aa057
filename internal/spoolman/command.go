package spoolman

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"spoolagent/internal/klipper/commands"
)

// Command is the handler of SPOOL_LINK.
func (p *Prompter) Command(ctx context.Context, params commands.Params) (string, error) {
	if err := params.Only("SLOT", "SPOOL_ID", "NEW", "UNLINK", "UID"); err != nil {
		return "", err
	}
	snapshot, _ := p.service.options.Slots.Snapshot()
	slot, err := params.Slot(len(snapshot.Slots))
	if err != nil {
		return "", err
	}
	if uid := strings.ToUpper(params["UID"]); uid != "" {
		// A button does not close its dialog.
		defer p.withdraw(ctx, uid)
		if uid != snapshot.Slots[slot].Stated.UID {
			return "", fmt.Errorf("slot %d no longer holds the spool that the question was about", slot)
		}
	}
	var given []string
	for _, name := range []string{"SPOOL_ID", "NEW", "UNLINK"} {
		if params.Has(name) {
			given = append(given, name)
		}
	}
	if len(given) != 1 {
		return "", errors.New("give one of SPOOL_ID=n, NEW=1 and UNLINK=1")
	}
	if given[0] == "SPOOL_ID" {
		id, err := params.Int("SPOOL_ID", 1, math.MaxInt32)
		if err != nil {
			return "", err
		}
		return p.service.Link(ctx, slot, id)
	}
	if params[given[0]] != "1" {
		return "", fmt.Errorf("write %s=1", given[0])
	}
	if given[0] == "NEW" {
		return p.service.AddSpool(ctx, slot)
	}
	return p.service.Unlink(ctx, slot)
}
