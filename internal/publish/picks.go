package publish

import (
	"slices"
	"strconv"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

const (
	// echoTime is how long Klipper may take to report a value that we have set.
	echoTime = 2 * time.Second
	// restoreTime is how long after Klipper's start a macro of the user's may
	// put back the last pick, which may be long out of date.
	restoreTime = 15 * time.Second
	pickers     = "Mainsail or Fluidd"
)

// pickWatch follows the spool_id of one T<n> macro.
type pickWatch struct {
	// seen is its value, in the start of Klipper that was found at startedAt.
	seen      int
	starts    uint64
	startedAt time.Time
	// echoes lists what we have set and not yet seen. sentAt is zero while it waits in Klipper's queue.
	echoes []int
	sentAt time.Time
}

func (w *pickWatch) expired(now time.Time) bool {
	return !w.sentAt.IsZero() && now.Sub(w.sentAt) > echoTime
}

// isEcho reports whether a new value is one of ours.
func (w *pickWatch) isEcho(id int, now time.Time) bool {
	at := slices.Index(w.echoes, id)
	if at < 0 || w.expired(now) {
		return false
	}
	w.echoes = w.echoes[at+1:]
	return true
}

// Hear takes a spool that was picked for a tool as the user's word. It must be
// given every state of the printer.
func (b *Buttons) Hear(state printer.State) {
	if !state.Ready || state.Changer != printer.NoChanger {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, tool := range state.ToolMacros() {
		macro, _ := state.Macro("T" + strconv.Itoa(tool))
		w, now := b.watch(tool), b.now()
		before, id, restarted := w.seen, record(macro.Variables).number("spool_id", lastSpoolID), w.starts != state.Starts
		if w.seen, w.starts = id, state.Starts; restarted {
			w.startedAt = now
		} else if id == before || w.isEcho(id, now) {
			continue
		}
		snapshot, _ := b.slots.Snapshot()
		if slot, found := snapshot.ForTool(tool); found {
			b.weigh(tool, slot, before, restarted)
		}
	}
}

// weigh takes a value that we have not just set. found says that it was there
// when Klipper was first seen.
func (b *Buttons) weigh(tool int, slot slots.Slot, before int, found bool) {
	w := b.watch(tool)
	word := slots.Word{Filament: formats.Filament{SpoolID: w.seen}, By: pickers}
	last, known := b.picked.Get(tool)
	shown, _ := b.shown.Get(tool)
	switch {
	case w.seen == 0:
		if !found && before == slot.SpoolID {
			b.slots.Unpick(slot.Slot, pickers)
		}
	case found && (w.seen == shown.SpoolID || w.seen == shown.Sending):
	case found && !known, w.seen == last && b.now().Sub(w.startedAt) < restoreTime:
		b.slots.Assume(slot.Slot, word)
		delete(b.setAt, tool)
		last = w.seen
	default:
		// It has a number, and the slot exists.
		_ = b.slots.Tell(slot.Slot, word)
		last = w.seen
	}
	b.picked.Set(tool, last)
}

func (b *Buttons) watch(tool int) *pickWatch {
	if b.watches[tool] == nil {
		b.watches[tool] = &pickWatch{}
		if shown, _ := b.shown.Get(tool); shown.Sending != 0 {
			b.watches[tool].echoes = []int{shown.Sending}
		}
	}
	return b.watches[tool]
}
