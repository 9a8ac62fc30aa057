package publish

import (
	"context"
	"encoding/json"
	"strconv"
	"time"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// button is what a tool's button should show, and for which loading.
type button struct {
	Load    uint64 `json:"load,omitempty"`
	Empty   bool   `json:"empty,omitempty"`
	Color   string `json:"color,omitempty"`
	SpoolID int    `json:"spool_id,omitempty"`
}

// occasion is a point in Klipper's life at which the buttons are set. The
// second one, when it has settled, follows any macro of the user's that
// restores an older choice at the start.
type occasion struct {
	starts  uint64
	settled bool
}

type buttons struct {
	klipper Klipper
	shown   *Memory[button]
	setAt   map[int]occasion
}

// Buttons sets the colour and spool that Mainsail and Fluidd show on each T<n>
// button. It acts when a slot changes or Klipper starts, so a choice that the
// user makes in between stands.
func Buttons(k Klipper, stateFile string) Target {
	return &buttons{k, OpenMemory[button](stateFile, k.Log), map[int]occasion{}}
}

func (b *buttons) Sync(ctx context.Context, v View) (time.Time, error) {
	if !v.Printer.Ready || v.Printer.Changer != printer.NoChanger {
		return time.Time{}, nil
	}
	for _, tool := range v.Printer.ToolMacros() {
		if slot, found := v.ForTool(tool); found {
			if err := b.syncTool(ctx, v.Printer, tool, slot); err != nil {
				return time.Time{}, err
			}
		}
	}
	return time.Time{}, nil
}

func (b *buttons) syncTool(ctx context.Context, state printer.State, tool int, slot slots.Slot) error {
	wanted := button{slot.Load, slot.State == slots.Empty, MainColor(slot.Filament), slot.SpoolID}
	shown, _ := b.shown.Get(tool)
	now := occasion{state.Starts, state.Settled}
	if wanted == shown && now == b.setAt[tool] {
		return nil
	}
	macro, _ := state.Macro("T" + strconv.Itoa(tool))
	var commands []string
	for _, change := range wanted.changesFrom(shown) {
		live, declared := macro.Variables[change.variable]
		// Just after a write of ours the live value lags, so it is trusted
		// only where the button is not changing.
		if !declared || wanted == shown && string(live) == string(change.value) {
			continue
		}
		command, err := klipper.SetVariable(macro.Name, change.variable, change.value)
		if err != nil {
			return err
		}
		commands = append(commands, command)
	}
	if err := b.klipper.Send(ctx, commands...); err != nil {
		return err
	}
	b.setAt[tool] = now
	if wanted != shown {
		b.shown.Set(tool, wanted)
	}
	return nil
}

type assignment struct {
	variable string
	value    json.RawMessage
}

// changesFrom blanks a value only if it was ours, or belonged to a spool that
// is known to have gone. Any other value is the user's.
func (b button) changesFrom(old button) []assignment {
	gone := old.Load != 0 && old.Load != b.Load || b.Empty && !old.Empty
	var changes []assignment
	if b.Color != "" || old.Color != "" || gone || b.Empty {
		color := json.RawMessage(strconv.Quote(b.Color))
		changes = append(changes, assignment{"color", color}, assignment{"colour", color})
	}
	if b.SpoolID != 0 {
		changes = append(changes, assignment{"spool_id", json.RawMessage(strconv.Itoa(b.SpoolID))})
	} else if old.SpoolID != 0 || gone {
		changes = append(changes, assignment{"spool_id", json.RawMessage("null")})
	}
	return changes
}
