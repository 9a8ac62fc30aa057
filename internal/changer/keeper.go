package changer

import (
	"context"
	"fmt"
	"slices"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

const (
	maxTries = 2
	// patience allows for a changer that asks Spoolman before it shows a value.
	patience = 4 * time.Second
)

// record is what must be known of a bay after a restart.
type record struct {
	Load  uint64 `json:"load,omitempty"`
	Empty bool   `json:"empty,omitempty"`
	// Written says that the bay may hold values of ours, and Fresh that it has
	// not been sent those of this loading since it was threaded.
	Written bool `json:"written,omitempty"`
	Fresh   bool `json:"fresh,omitempty"`
	// StaleID is a spool ID that we wrote, or that the bay had when its spool
	// left. Any other is the user's choice, and gives way only to a known ID.
	StaleID int `json:"stale_id,omitempty"`
}

// goal is one thing to achieve in a bay. It is pursued once, so that what the
// user edits afterwards stands until the slot changes or Klipper restarts.
type goal struct {
	Values
	load, starts uint64
	phase        printer.Phase
}

type attempt struct {
	goal    goal
	tries   int
	checkAt time.Time
	done    bool
	// withoutID says that the changer refused the spool's ID.
	withoutID bool
	// postponed says that it did so during a job, and may not afterwards.
	postponed bool
	// unsure says that an earlier goal's commands may not show yet.
	unsure bool
}

type target struct {
	klipper  publish.Klipper
	records  *publish.Memory[record]
	attempts map[int]*attempt
}

// New returns a target that sets each gate or lane from its slot.
//
// Changers refuse many commands with no more than a console line, so every value
// is read back. None refuses anything during a job, so the restraint is ours.
func New(k publish.Klipper, stateFile string) publish.Target {
	return &target{k, publish.OpenMemory[record](stateFile, k.Log), map[int]*attempt{}}
}

func (t *target) Sync(ctx context.Context, v publish.View) (again time.Time, err error) {
	d, known := v.Printer.Dialect.(Kind)
	if !known || !v.Printer.Settled {
		return again, nil
	}
	for n, bay := range v.Printer.Bays {
		if !bay.Exists || bay.OwnReader {
			continue
		}
		a := t.aim(v, n, d.Plan(v, n))
		if a.done || mustWait(v, n, a.goal.Values) {
			continue
		}
		checkAt, err := t.pursue(ctx, d, v, n, a)
		if err != nil {
			return again, err
		}
		again = publish.Earlier(again, checkAt)
	}
	return again, nil
}

// aim notes what has happened to a slot, and returns the attempt at its goal.
func (t *target) aim(v publish.View, n int, want Values) *attempt {
	slot, bay := v.Slots[n], v.Printer.Bays[n]
	old, _ := t.records.Get(n)
	r := old
	r.Load, r.Empty = slot.Load, slot.State == slots.Empty
	if old.Load != 0 && r.Load != old.Load || r.Empty && !old.Empty {
		// An ID of ours may not show yet, so a blank is not believed.
		if bay.SpoolID != 0 && !t.awaits(n) {
			r.StaleID = bay.SpoolID
		}
	}
	next := goal{want, slot.Load, v.Printer.Starts, bay.Phase}
	a := t.attempts[n]
	// AFC's test of its lanes at the start looks like Threading too, but keeps
	// their weights.
	r.Fresh = r.Load != 0 && (r.Fresh || r.Load != old.Load || bay.Phase == printer.Unthreaded)
	if r != old {
		t.records.Set(n, r)
	}
	if a == nil || a.goal != next || a.postponed && !v.Printer.InJob() {
		a = &attempt{goal: next, unsure: t.awaits(n)}
		t.attempts[n] = a
	}
	return a
}

// awaits reports whether commands were sent whose effect has not been seen.
func (t *target) awaits(n int) bool {
	a := t.attempts[n]
	return a != nil && !a.done && (a.tries > 0 || a.unsure)
}

// mustWait holds the rules for what to leave alone.
func mustWait(v publish.View, n int, want Values) bool {
	bays := v.Printer.Bays
	// Giving a bay an ID takes that ID away from any other.
	robsBayInUse := want.SpoolID != 0 && bays[n].SpoolID != want.SpoolID &&
		slices.ContainsFunc(bays, func(b printer.Bay) bool { return b.InUse && b.SpoolID == want.SpoolID })
	return v.Printer.Changing ||
		v.Printer.InJob() && (bays[n].InUse || robsBayInUse) ||
		bays[n].Phase == printer.Unthreaded && !want.Blank()
}

func (t *target) pursue(ctx context.Context, d Kind, v publish.View, n int, a *attempt) (checkAt time.Time, err error) {
	bay := v.Printer.Bays[n]
	r, _ := t.records.Get(n)
	want := a.goal.Values
	if a.withoutID {
		want.SpoolID = 0
	}
	if want.Blank() && (!r.Written || bay.Remembers && r.Load == 0) {
		a.done = true
		return checkAt, nil
	}
	want.DropID = want.DropID || want.SpoolID == 0 && r.StaleID != 0 && (bay.SpoolID == r.StaleID || a.unsure)
	// In push mode an ID shows at once, and is withdrawn if Spoolman lacks it.
	provisional := v.Printer.Spoolman == printer.Push && want.SpoolID != 0 && v.Now.Before(a.checkAt)
	switch {
	case !provisional && d.Holds(v.Printer, n, want) && !a.unsure && (!r.Fresh || a.tries > 0 || want.Blank()):
		a.done = true
		r.Written, r.StaleID = !want.Blank(), want.SpoolID
		t.records.Set(n, r)
		return checkAt, nil
	case v.Now.Before(a.checkAt):
		return a.checkAt, nil
	case a.tries == maxTries:
		return t.giveUp(ctx, v, n, a)
	}
	if want.SpoolID != 0 {
		r.StaleID = want.SpoolID
	}
	r.Written = true
	t.records.Set(n, r)
	sentAt := time.Now()
	if err := t.klipper.Send(ctx, d.Set(v, n, want, r.Fresh || a.withoutID)...); err != nil {
		return checkAt, err
	}
	r.Fresh = r.Fresh && bay.Phase == printer.Threading
	t.records.Set(n, r)
	// The wait for Klipper's queue does not count against the changer.
	a.tries, a.unsure, a.checkAt = a.tries+1, false, v.Now.Add(time.Since(sentAt)+patience)
	return a.checkAt, nil
}

// giveUp says so once. If it was an ID that the changer refused, the rest of
// the values are still worth a try.
func (t *target) giveUp(ctx context.Context, v publish.View, n int, a *attempt) (checkAt time.Time, err error) {
	if a.withoutID {
		a.done = true
		return checkAt, nil
	}
	line := fmt.Sprintf("%s did not update %s from slot %d (%s). Look for its reason on the console, or set it by hand.",
		v.Printer.Changer, v.Printer.Bays[n].Label, n, v.Slots[n].Describe())
	postponed := a.goal.SpoolID != 0 && v.Printer.InJob()
	if postponed {
		line = fmt.Sprintf("%s did not take spool %d for %s, perhaps because it is new. That will be tried again after the job.",
			v.Printer.Changer, a.goal.SpoolID, v.Printer.Bays[n].Label)
	}
	if err := t.klipper.Say(ctx, v.Printer, line, !postponed); err != nil {
		return checkAt, err
	}
	t.klipper.Log.Warn().Msg(safetext.Line(line))
	if a.postponed = postponed; a.goal.SpoolID == 0 || a.goal.Material == "" {
		a.done = true
		return checkAt, nil
	}
	a.withoutID, a.tries = true, 0
	return v.Now, nil
}
