// Package changer sets each Happy Hare gate or AFC lane from its slot. What
// the changer has to tell in return is read by package printer.
//
// Both changers refuse many commands with no more than a console line, so every
// value is read back. Neither refuses anything during a job, so the restraint
// is ours.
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

// dialect is the commands of one changer.
type dialect interface {
	// plan says what slot n's bay should hold, as far as it can for now.
	plan(v publish.View, n int) values
	// holds reports whether a bay shows the values.
	holds(bay printer.Bay, want values) bool
	// commands sets the values. fresh says that the spool has just arrived.
	commands(v publish.View, n int, want values, fresh bool) []string
	// name is how the changer's users speak of a bay.
	name(bay printer.Bay) string
}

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
	values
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

// New returns a target that does nothing on a printer without a changer.
func New(k publish.Klipper, stateFile string) publish.Target {
	return &target{k, publish.OpenMemory[record](stateFile, k.Log), map[int]*attempt{}}
}

func (t *target) Sync(ctx context.Context, v publish.View) (again time.Time, err error) {
	if !v.Printer.Settled {
		return again, nil
	}
	var d dialect = happyHare{v.Printer.Spoolman}
	if v.Printer.Changer == printer.AFC {
		d = afc{}
	}
	for n, bay := range v.Printer.Bays {
		if !bay.Exists || bay.OwnReader {
			continue
		}
		a := t.aim(v, n, d.plan(v, n))
		if a.done || mustWait(v, n, a.goal.values) {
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
func (t *target) aim(v publish.View, n int, want values) *attempt {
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
func mustWait(v publish.View, n int, want values) bool {
	bays := v.Printer.Bays
	// Giving a bay an ID takes that ID away from any other.
	robsBayInUse := want.spoolID != 0 && bays[n].SpoolID != want.spoolID &&
		slices.ContainsFunc(bays, func(b printer.Bay) bool { return b.InUse && b.SpoolID == want.spoolID })
	return v.Printer.Changing ||
		v.Printer.InJob() && (bays[n].InUse || robsBayInUse) ||
		bays[n].Phase == printer.Unthreaded && !want.blank()
}

func (t *target) pursue(ctx context.Context, d dialect, v publish.View, n int, a *attempt) (checkAt time.Time, err error) {
	bay := v.Printer.Bays[n]
	r, _ := t.records.Get(n)
	want := a.goal.values
	if a.withoutID {
		want.spoolID = 0
	}
	if want.blank() && (!r.Written || bay.Remembers && r.Load == 0) {
		a.done = true
		return checkAt, nil
	}
	want.dropID = want.dropID || want.spoolID == 0 && r.StaleID != 0 && (bay.SpoolID == r.StaleID || a.unsure)
	// In push mode an ID shows at once, and is withdrawn if Spoolman lacks it.
	provisional := v.Printer.Spoolman == printer.Push && want.spoolID != 0 && v.Now.Before(a.checkAt)
	switch {
	case !provisional && d.holds(bay, want) && !a.unsure && (!r.Fresh || a.tries > 0 || want.blank()):
		a.done = true
		r.Written, r.StaleID = !want.blank(), want.spoolID
		t.records.Set(n, r)
		return checkAt, nil
	case v.Now.Before(a.checkAt):
		return a.checkAt, nil
	case a.tries == maxTries:
		return t.giveUp(ctx, d, v, n, a)
	}
	if want.spoolID != 0 {
		r.StaleID = want.spoolID
	}
	r.Written = true
	t.records.Set(n, r)
	sentAt := time.Now()
	if err := t.klipper.Send(ctx, d.commands(v, n, want, r.Fresh || a.withoutID)...); err != nil {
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
func (t *target) giveUp(ctx context.Context, d dialect, v publish.View, n int, a *attempt) (checkAt time.Time, err error) {
	if a.withoutID {
		a.done = true
		return checkAt, nil
	}
	line := fmt.Sprintf("%s did not update %s from slot %d (%s). Look for its reason on the console, or set it by hand.",
		v.Printer.Changer, d.name(v.Printer.Bays[n]), n, v.Slots[n].Describe())
	postponed := a.goal.spoolID != 0 && v.Printer.InJob()
	if postponed {
		line = fmt.Sprintf("%s did not take spool %d for %s, perhaps because it is new. That will be tried again after the job.",
			v.Printer.Changer, a.goal.spoolID, d.name(v.Printer.Bays[n]))
	}
	if err := t.klipper.Say(ctx, v.Printer, line, !postponed); err != nil {
		return checkAt, err
	}
	t.klipper.Log.Warn().Msg(safetext.Line(line))
	if a.postponed = postponed; a.goal.spoolID == 0 || a.goal.material == "" {
		a.done = true
		return checkAt, nil
	}
	a.withoutID, a.tries = true, 0
	return v.Now, nil
}
