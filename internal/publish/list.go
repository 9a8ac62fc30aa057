package publish

import (
	"context"
	"math"
	"reflect"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/klipper"
	"spoolagent/slots"
)

const (
	// A change in the amount left, and in nothing else, waits for this long
	// since the last update, unless it is as large as noticeableG.
	jobPace     = 5 * time.Minute
	idlePace    = time.Minute
	noticeableG = 25
)

// steadySlot is a slot whose JSON lacks what changes as the spool turns, so
// that a copy which is not updated for those never shows a stale value.
type steadySlot struct {
	slots.Slot
	// TagInRange stays nil. It hides the slot's own, which is always written.
	TagInRange *bool `json:"tag_in_range,omitempty"`
}

func steadySlots(snapshot slots.Snapshot) []steadySlot {
	list := make([]steadySlot, len(snapshot.Slots))
	for n, s := range snapshot.Slots {
		s = s.Steady()
		s.Load, s.Spool, s.Stated, s.UIDs, s.TagOutcome, s.ChangerAssumed = 0, 0, slots.Slot{}.Stated, nil, "", false
		list[n].Slot = s
	}
	return list
}

// crept reports whether two slots differ by no more than a little filament.
func crept(a, b steadySlot) bool {
	if a.RemainingG != nil && b.RemainingG != nil && math.Abs(*a.RemainingG-*b.RemainingG) < noticeableG {
		a.RemainingG = b.RemainingG
	}
	a.Estimate = b.Estimate
	if a.Candidates = slices.Clone(a.Candidates); len(a.Candidates) > 0 && len(b.Candidates) > 0 {
		// The first is the spool shown.
		a.Candidates[0].RemainingG = b.Candidates[0].RemainingG
	}
	return reflect.DeepEqual(a, b)
}

// list is a target that takes all the slots at once.
type list struct {
	// generation changes when the place may have lost its copy. It is zero
	// while the place cannot be written.
	generation func(View) uint64
	write      func(context.Context, View, []steadySlot) error

	written   []steadySlot
	writtenIn uint64
	writtenAt time.Time
	creeping  bool
}

func (l *list) Sync(ctx context.Context, v View) (time.Time, error) {
	generation, wanted := l.generation(v), steadySlots(v.Snapshot)
	kept := generation == l.writtenIn
	if generation == 0 || kept && reflect.DeepEqual(wanted, l.written) {
		return time.Time{}, nil
	}
	creeping := kept && slices.EqualFunc(wanted, l.written, crept)
	if due := l.writtenAt.Add(l.pace(v)); creeping && v.Now.Before(due) {
		return due, nil
	}
	// A write that fails may still have happened.
	l.writtenIn = 0
	if err := l.write(ctx, v, wanted); err != nil {
		return time.Time{}, err
	}
	l.written, l.writtenIn, l.writtenAt, l.creeping = wanted, generation, v.Now, creeping
	return time.Time{}, nil
}

func (l *list) pace(v View) time.Duration {
	switch {
	case v.Printer.InJob():
		return jobPace
	case l.creeping:
		return idlePace
	}
	return 0
}

// Database keeps the slots in Moonraker's database.
func Database(client Client) Target {
	return &list{
		generation: func(v View) uint64 { return v.Session },
		write: func(ctx context.Context, _ View, all []steadySlot) error {
			return client.Call(ctx, "server.database.post_item", item[[]steadySlot]{ownNamespace, "slots", all}, nil)
		},
	}
}

// Events sends the slots to Moonraker's clients as the agent event "slots".
func Events(client Client) Target {
	return &list{
		// Both only rise, so their sum changes when either does.
		generation: func(v View) uint64 { return v.Session + v.Printer.Starts },
		write: func(ctx context.Context, _ View, all []steadySlot) error {
			return client.SendEvent(ctx, "slots", map[string][]steadySlot{"slots": all})
		},
	}
}

const missingMacros = "Klipper lacks the spoolagent macros, so jobs are not checked. " +
	"Save the output of `spoolagent macros` as spoolagent.cfg beside printer.cfg, " +
	"add [include spoolagent.cfg] to printer.cfg, and restart Klipper."

// brief cuts each candidate down to what tells it from the others, since every
// command to Klipper stays in the console's history.
func brief(all []steadySlot) []steadySlot {
	all = slices.Clone(all)
	for n := range all {
		all[n].Candidates = slices.Clone(all[n].Candidates)
		for i, c := range all[n].Candidates {
			f := formats.Filament{UID: c.UID, Brand: c.Brand, Material: c.Material, Colors: c.Colors, SpoolID: c.SpoolID}
			all[n].Candidates[i] = slots.Candidate{Spool: c.Spool, SomethingElse: c.SomethingElse, Filament: f}
		}
	}
	return all
}

// Variable keeps the slots in a variable of Klipper's SPOOLAGENT macro. If
// there is none, it says once what to do.
func Variable(k Klipper) Target {
	advised := false
	patcher := klipper.Patcher[[]steadySlot]{Macro: klipper.MainMacro, Variable: "slots"}
	return &list{
		generation: func(v View) uint64 {
			if !v.Printer.Ready {
				return 0
			}
			return v.Printer.Starts
		},
		write: func(ctx context.Context, v View, all []steadySlot) error {
			macro, _ := v.Printer.Macro(klipper.MainMacro)
			if _, declared := macro.Variables["slots"]; declared {
				advised = false
				commands, err := patcher.Commands(v.Printer, brief(all))
				if err == nil {
					err = k.Send(ctx, commands...)
				}
				if err != nil {
					patcher.Forget()
				}
				return err
			}
			if advised {
				return nil
			}
			advised = true
			k.Log.Warn().Msg(missingMacros)
			if !v.Printer.HasCommand("RESPOND") {
				return nil
			}
			return k.Send(ctx, klipper.Respond(missingMacros, false))
		},
	}
}
