package publish

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"sync"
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
	// Sending is a spool that was sent and not acknowledged. It is saved first,
	// since Klipper may set it after we have died or been cut off.
	Sending int `json:"sending,omitempty"`
}

// occasion is a point in Klipper's life at which the buttons are set. The
// second one, when it has settled, follows any macro of the user's that
// restores an older choice at the start.
type occasion struct {
	starts  uint64
	settled bool
}

// Buttons sets the colour and spool that Mainsail and Fluidd show on each T<n>
// button, when a slot changes or Klipper starts. It also hears what the user picks there.
type Buttons struct {
	klipper Klipper
	slots   *slots.Store
	now     func() time.Time

	mu    sync.Mutex
	shown *Memory[button]
	setAt map[int]occasion
	// picked has the spool that the user last picked for each tool.
	picked  *Memory[int]
	watches map[int]*pickWatch
}

// NewButtons keeps what it has shown in one file, and the user's picks in another.
func NewButtons(k Klipper, store *slots.Store, shownFile, pickedFile string, now func() time.Time) *Buttons {
	return &Buttons{
		klipper: k, slots: store, now: now, shown: OpenMemory[button](shownFile, k.Log), picked: OpenMemory[int](pickedFile, k.Log),
		setAt: map[int]occasion{}, watches: map[int]*pickWatch{},
	}
}

// Sync implements [Target].
func (b *Buttons) Sync(ctx context.Context, v View) (time.Time, error) {
	if !v.Printer.Ready || v.Printer.Changer != printer.NoChanger {
		return time.Time{}, nil
	}
	for _, tool := range v.Printer.ToolMacros() {
		if err := b.syncTool(ctx, v.Printer, tool); err != nil {
			return time.Time{}, err
		}
	}
	return time.Time{}, nil
}

func (b *Buttons) syncTool(ctx context.Context, state printer.State, tool int) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	// The view's slots may be from before a pick.
	snapshot, _ := b.slots.Snapshot()
	slot, found := snapshot.ForTool(tool)
	wanted := button{Load: slot.Load, Empty: slot.State == slots.Empty, Color: MainColor(slot.Filament), SpoolID: slot.SpoolID}
	shown, _ := b.shown.Get(tool)
	now, w := occasion{state.Starts, state.Settled}, b.watch(tool)
	picked, _ := b.picked.Get(tool)
	mayBePicked := picked != 0 && picked != slot.SpoolID && slices.ContainsFunc(slot.Candidates, func(c slots.Candidate) bool { return c.SpoolID == picked })
	if !found || wanted == shown && now == b.setAt[tool] || mayBePicked && w.seen == picked {
		return nil
	}
	if w.expired(b.now()) {
		w.echoes = nil
	}
	macro, _ := state.Macro("T" + strconv.Itoa(tool))
	var commands []string
	for _, change := range wanted.changesFrom(shown) {
		// Just after a write of ours the live value lags.
		live, declared := macro.Variables[change.variable]
		isID := change.variable == "spool_id"
		if !declared || !isID && wanted == shown && string(live) == string(change.value) || isID && w.seen == wanted.SpoolID && len(w.echoes) == 0 {
			continue
		}
		command, err := klipper.SetVariable(macro.Name, change.variable, change.value)
		if err != nil {
			return err
		}
		if commands = append(commands, command); isID {
			w.echoes, w.sentAt = slices.Compact(append(w.echoes, wanted.SpoolID)), time.Time{}
			sending := shown
			sending.Sending = cmp.Or(wanted.SpoolID, shown.Sending)
			b.shown.Set(tool, sending)
		}
	}
	b.setAt[tool] = now
	// Picks must be heard while Klipper's queue is busy.
	b.mu.Unlock()
	err := b.klipper.Send(ctx, commands...)
	b.mu.Lock()
	if err != nil {
		delete(b.setAt, tool)
		return err
	}
	if w.sentAt.IsZero() {
		w.sentAt = b.now()
	}
	b.shown.Set(tool, wanted)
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
	} else if old.SpoolID != 0 || old.Sending != 0 || gone {
		changes = append(changes, assignment{"spool_id", json.RawMessage("null")})
	}
	return changes
}
