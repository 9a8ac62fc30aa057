package turns

import (
	"slices"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/reader"
)

const (
	// A tag must be away for partingMM before its return is another pass. That
	// spans the dead spot in the middle of an antenna, and a spool that rocks.
	partingMM = 60
	// settleMM is fed before a tag that comes into range was brought by turning.
	settleMM = 20
	// A retraction beyond deepMM is an unloading, and may turn the spool back.
	deepMM = 15
	// One count that rises by more than jumpMM is a loading and not printing.
	jumpMM = 150
	// A reader that has not looked for blindAfter may have missed a pass.
	blindAfter = 2 * time.Second
	// Passes are forgotten once the winding has shrunk by about a layer.
	memoryMM  = 15000
	maxPasses = 64
)

// trail is one slot's evidence. The exported fields are saved.
type trail struct {
	Load uint64 `json:"load"`
	// Travel is the most filament that has been drawn from the spool. The spool
	// does not follow a retraction, so neither does this.
	Travel float64 `json:"travel_mm"`
	Passes []pass  `json:"passes,omitempty"`
	// TurnMM is the length of a turn, or zero until it has been measured.
	TurnMM float64 `json:"turn_mm,omitempty"`
	watch

	// slack is what has been retracted and not yet fed again.
	slack float64
	// unbooked is the travel that the slots have not been told of.
	unbooked float64
	// since is the travel at the last interruption.
	since    float64
	lastLook time.Time
	// fresh says that there is a new edge of a pass.
	fresh bool
}

// pass is one stay of a tag in range, from travel In to travel Out.
type pass struct {
	UID string  `json:"uid"`
	In  float64 `json:"in_mm"`
	Out float64 `json:"out_mm"`
	// Entered and Left say that the edge was made by measured turning.
	Entered bool `json:"entered,omitempty"`
	Left    bool `json:"left,omitempty"`
	// Linked says that nothing interrupted since the tag's previous pass.
	Linked bool `json:"linked,omitempty"`
	// live says that nothing has interrupted since this one.
	live bool
}

// follow starts afresh when the slot has another loading. Nobody swaps a spool
// that is feeding, so live passes stay: the slots may only have changed their
// mind about which of its tags to go by.
func (tr *trail) follow(load uint64) {
	if load == tr.Load {
		return
	}
	tr.Load, tr.TurnMM, tr.slack, tr.unbooked = load, 0, 0, 0
	tr.Passes = slices.DeleteFunc(tr.Passes, func(p pass) bool { return !p.live })
	tr.watch = watch{habit: tr.habit}
}

// interrupt notes that the spool may have turned without being measured.
func (tr *trail) interrupt() {
	tr.since = tr.Travel
	for i := range tr.Passes {
		tr.Passes[i].live = false
	}
}

// advance takes a change in the printer's count.
func (tr *trail) advance(mm float64) {
	drawn := max(mm-tr.slack, 0)
	tr.slack = max(tr.slack-mm, 0)
	if tr.slack > deepMM || drawn > jumpMM {
		tr.interrupt()
		return
	}
	tr.Travel += drawn
	tr.unbooked += drawn
}

// look takes one look by the slot's reader. own lists the spool's tags.
func (tr *trail) look(look reader.Sighting, own []string, fed printer.Fed) {
	blind := look.Fault != nil || look.At.Sub(tr.lastLook) > blindAfter
	tr.lastLook = look.At
	if look.Fault != nil {
		tr.lastLook, look.Tags = time.Time{}, nil
	}
	feeding, heard := fed.Slot == look.Slot && tr.slack <= deepMM, ""
	if blind {
		tr.interrupt()
	}
	for _, tag := range look.Tags {
		if slices.Contains(own, tag.UID) {
			heard = tag.UID
		}
		if feeding {
			tr.hear(tag.UID)
		}
	}
	for i := range tr.Passes {
		if p := &tr.Passes[i]; p.live && !p.Left && tr.Travel-p.Out > partingMM {
			p.Left, tr.fresh = true, true
		}
	}
	tr.listen(heard, blind, feeding, fed.Slot == printer.None && !fed.Changing)
}

func (tr *trail) hear(uid string) {
	next := pass{UID: uid, In: tr.Travel, Out: tr.Travel, Entered: tr.Travel-tr.since > settleMM, live: true}
	for i := len(tr.Passes) - 1; i >= 0; i-- {
		if p := &tr.Passes[i]; p.UID == uid {
			if p.live && !p.Left {
				p.Out = tr.Travel
				return
			}
			next.Linked = p.live
			break
		}
	}
	tr.Passes = slices.DeleteFunc(tr.Passes, func(p pass) bool { return tr.Travel-p.Out > memoryMM })
	tr.Passes = append(tr.Passes[max(len(tr.Passes)+1-maxPasses, 0):], next)
	tr.fresh = true
}

// gaps lists, oldest first, the distances between like edges of each of the
// spool's tags. Each tag is measured against itself, so it does not matter how
// many there are or where they sit.
func (tr *trail) gaps(own []string) []gap {
	var gaps []gap
	previous := map[string]pass{}
	for _, p := range tr.Passes {
		before, found := previous[p.UID]
		previous[p.UID] = p
		// A tag that is hardly ever out of range has no edges to trust.
		if !found || !p.Linked || !slices.Contains(own, p.UID) || before.Out-before.In > p.In-before.Out {
			continue
		}
		g := gap{uid: p.UID, from: before.In, to: p.In}
		switch byEntry, byExit := p.In-before.In, p.Out-before.Out; {
		case before.Entered && p.Left:
			g.mm = (byEntry + byExit) / 2
		case before.Entered:
			g.mm = byEntry
		case p.Left:
			g.mm = byExit
		default:
			continue
		}
		gaps = append(gaps, g)
	}
	return gaps
}
