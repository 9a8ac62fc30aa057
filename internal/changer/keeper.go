package changer

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/internal/util/safetext"
	"spoolagent/profiles"
	"spoolagent/slots"
)

const (
	maxTries = 2
	// patience allows for a changer that asks Spoolman before it shows a value.
	patience = 4 * time.Second
)

// Store is the part of a [slots.Store] that a Keeper uses.
type Store interface {
	Snapshot() (slots.Snapshot, <-chan struct{})
	Tell(slot int, w slots.Word) error
	Assume(slot int, w slots.Word)
	Retract(slot int)
	MarkEmpty(slot int, empty bool)
}

// KeeperOptions configures a [Keeper].
type KeeperOptions struct {
	Klipper   publish.Klipper
	Slots     Store
	Materials *profiles.Table
	// CatchUp returns once Hear has been told of all that waited in Klipper's queue.
	CatchUp func(context.Context) error
	// ReadOnly says never to set a bay.
	ReadOnly bool
	File     string
	Now      func() time.Time
}

// Keeper keeps each slot and its gate or lane in agreement, in both directions:
// Hear takes the user's edits, and Sync sets a bay from a slot that is sure.
//
// Changers refuse many commands with no more than a console line, so every value
// is read back. None refuses anything during a job, so the restraint is ours.
type Keeper struct {
	KeeperOptions

	// mu is never held while Klipper is waited for.
	mu      sync.Mutex
	state   printer.State
	records *publish.Memory[record]
	watched map[int]*watched
}

// watched is what is known of a bay only while the agent runs.
type watched struct {
	// starts is that of the last state heard.
	starts uint64
	// threading says that new filament is on its way in. The phase alone does not
	// tell, since an AFC lane looks the same after every unload.
	threading bool
	newID     time.Time
	attempt   *attempt
}

type attempt struct {
	goal    goal
	tries   int
	checkAt time.Time
	// withoutID says that the changer refused the spool's ID.
	withoutID bool
	// abandoned lasts until Klipper restarts, or, if postponed, until the job ends.
	abandoned, postponed bool
	starts               uint64
}

// step is the next thing to do about a bay.
type step struct {
	slot     int
	values   Values
	commands []string
	// complaint is a line for the console, which is an error unless it is mild.
	complaint string
	mild      bool
}

// NewKeeper returns a keeper that does nothing on a printer without a changer.
func NewKeeper(o KeeperOptions) *Keeper {
	return &Keeper{KeeperOptions: o, records: publish.OpenMemory[record](o.File, o.Klipper.Log), watched: map[int]*watched{}}
}

func (k *Keeper) watch(n int) *watched {
	if k.watched[n] == nil {
		k.watched[n] = &watched{}
	}
	return k.watched[n]
}

func (k *Keeper) slot(n int) slots.Slot {
	snapshot, _ := k.Slots.Snapshot()
	return snapshot.Slots[n]
}

// Sync implements [publish.Target]. It goes by the last state heard and the slots
// as they then are, since a view may be older than an edit.
func (k *Keeper) Sync(ctx context.Context, v publish.View) (again time.Time, err error) {
	for caughtUp := false; ; caughtUp = !caughtUp {
		var next *step
		if next, again = k.next(caughtUp); next == nil {
			return again, nil
		}
		switch {
		case next.complaint != "":
			k.Klipper.Log.Warn().Msg(safetext.Line(next.complaint))
			err, caughtUp = k.Klipper.Say(ctx, v.Printer, next.complaint, !next.mild), true
		case !caughtUp:
			// An edit may be waiting in Klipper's queue, or not have been reported yet.
			err = k.CatchUp(ctx)
		default:
			err = k.send(ctx, next)
		}
		if err != nil {
			return again, err
		}
	}
}

func (k *Keeper) send(ctx context.Context, s *step) error {
	err := k.Klipper.Send(ctx, s.commands...)
	k.mu.Lock()
	defer k.mu.Unlock()
	if w := k.watch(s.slot); err == nil && w.attempt != nil {
		// The wait for Klipper's queue does not count against the changer.
		w.attempt.tries, w.attempt.checkAt = w.attempt.tries+1, k.Now().Add(patience)
		r, _ := k.records.Get(s.slot)
		r.Fresh = r.Fresh && w.threading
		k.records.Set(s.slot, r)
	}
	return err
}

// next finds the first bay that needs something. With commit, its commands are
// recorded as sent, so that their echo is known even after a crash.
func (k *Keeper) next(commit bool) (_ *step, again time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	kind, known := k.state.Dialect.(Kind)
	if !known || !k.state.Settled {
		return nil, again
	}
	snapshot, _ := k.Slots.Snapshot()
	v := publish.View{Snapshot: snapshot, Printer: k.state, Now: k.Now()}
	for n, bay := range v.Printer.Bays {
		if !bay.Exists || bay.Waking {
			continue
		}
		r, _ := k.records.Get(n)
		r.follow(v.Slots[n], bay)
		s, checkAt := k.pursue(kind, v, n, &r)
		if s != nil && s.commands != nil && commit {
			if !r.Pending {
				r.Sent[0] = s.values
			}
			r.Sent, r.Pending, r.Met = [2]Values{s.values, r.Sent[0]}, true, goal{}
			if r.Written = !r.Theirs; s.values.SpoolID != 0 {
				r.StaleID = s.values.SpoolID
			}
		}
		if k.records.Set(n, r); s != nil {
			return s, again
		}
		again = publish.Earlier(again, checkAt)
	}
	return nil, again
}

func (k *Keeper) pursue(kind Kind, v publish.View, n int, r *record) (_ *step, checkAt time.Time) {
	w, slot := k.watch(n), v.Slots[n]
	// A guess is never written, and a missed pick-up erases nothing.
	if k.ReadOnly || v.Printer.Bays[n].OwnReader || slot.State == slots.Loaded && slot.Unconfirmed || r.Marked && slot.State != slots.Loaded {
		return nil, checkAt
	}
	g := goal{kind.Plan(v, n), slot.Load}
	if g == r.Met && !g.Values.Blank() && !r.Fresh {
		return nil, checkAt
	}
	if a := w.attempt; a == nil || a.goal != g || a.starts != v.Printer.Starts || a.postponed && !v.Printer.InJob() {
		w.attempt = &attempt{goal: g, starts: v.Printer.Starts}
	}
	a := w.attempt
	want, needed := k.want(v, n, r, a)
	if !needed {
		r.Met, r.Fresh = g, false
		return nil, checkAt
	}
	if a.abandoned || mustWait(v, n, want, w.threading) {
		return nil, checkAt
	}
	// In push mode an ID shows at once, and is withdrawn if Spoolman lacks it.
	provisional := v.Printer.Spoolman == printer.Push && want.SpoolID != 0 && v.Now.Before(a.checkAt)
	// An earlier goal's commands may not show yet, and a new spool has a new weight.
	unsent := a.tries == 0 && (r.Pending && r.Sent[0] != want || r.Fresh && !want.Blank())
	switch {
	case !provisional && !unsent && kind.Holds(v.Printer, n, want):
		r.Pending, r.Sent, r.StaleID = false, [2]Values{}, want.SpoolID
		if r.Written = !want.Blank() && !r.Theirs; a.withoutID {
			a.abandoned = true
		} else if !w.threading {
			r.Met, w.attempt = g, nil
		}
		return nil, checkAt
	case v.Now.Before(a.checkAt):
		return nil, a.checkAt
	case a.tries == maxTries:
		return giveUp(v, n, r, a), checkAt
	}
	if commands := kind.Set(v, n, want, r.Fresh || a.withoutID); len(commands) > 0 {
		return &step{slot: n, values: want, commands: commands}, checkAt
	}
	return nil, checkAt
}

// want turns a goal into the values to set, sparing all that is the user's.
func (k *Keeper) want(v publish.View, n int, r *record, a *attempt) (want Values, needed bool) {
	slot, bay := v.Slots[n], v.Printer.Bays[n]
	if want = a.goal.Values; a.withoutID {
		want.SpoolID = 0
	}
	stale := want.SpoolID == 0 && r.StaleID != 0 && (bay.SpoolID == r.StaleID || r.Pending && (r.Sent[0].SpoolID != 0 || r.Sent[0].DropID))
	want.DropID = want.DropID || stale
	// These are the bay's own values, with the ID that is wanted.
	kept := Values{tame(bay.Name, maxRune), tame(bay.Vendor, maxRune), tame(bay.Material, maxRune), bay.Color, bay.NozzleC, bay.BedC, want.SpoolID, want.DropID}
	switch {
	case want.Blank() && v.Printer.InJob() && bay.InUse:
		// After a runout the changer still needs the temperature, but the next
		// roll must not be booked to this spool.
		r.Theirs = r.Theirs && !stale
		return kept, stale
	case want.Blank():
		return want, r.Written && (!bay.Remembers || r.Load != 0)
	case r.Theirs && slot.SpoolID != 0 && slot.SpoolID == bay.SpoolID:
		return want, false
	case (r.Theirs || slot.Source == slots.FromChanger && !r.Written) && k.agrees(bay, slot):
		return kept, !kept.HoldsID(bay)
	}
	r.Theirs = false
	return want, true
}

// agrees reports whether a bay's entry says nothing against its slot.
func (k *Keeper) agrees(bay printer.Bay, slot slots.Slot) bool {
	said := k.word(entryOf(bay)).Filament
	color := publish.MainColor(slot.Filament)
	return said.Material == slot.Material && (said.Type == slot.Type || slot.Type == "") && (color == "" || color == publish.MainColor(said))
}

// mustWait holds the rules for what to leave alone.
func mustWait(v publish.View, n int, want Values, threading bool) bool {
	bays, slot := v.Printer.Bays, v.Slots[n]
	// Giving a bay an ID takes that ID away from any other.
	robsBayInUse := want.SpoolID != 0 && bays[n].SpoolID != want.SpoolID &&
		slices.ContainsFunc(bays, func(b printer.Bay) bool { return b.InUse && b.SpoolID == want.SpoolID })
	// A lane that has a colour by the end of threading gets no default weight.
	weightless := threading && bays[n].Resets && slot.RemainingG == nil && slot.WeightG == 0
	return v.Printer.Changing ||
		v.Printer.Job == printer.Printing && bays[n].InUse || v.Printer.InJob() && robsBayInUse ||
		(bays[n].Phase == printer.Unthreaded && !bays[n].InUse || weightless) && !want.Blank()
}

// giveUp says so once. If it was an ID that the changer refused, the rest of
// the values are still worth a try.
func giveUp(v publish.View, n int, r *record, a *attempt) *step {
	r.Pending = false
	if a.withoutID {
		a.abandoned = true
		return nil
	}
	id, label := a.goal.Values.SpoolID, v.Printer.Bays[n].Label
	line := fmt.Sprintf("%s did not update %s from slot %d (%s). Look for its reason on the console, or set it by hand.",
		v.Printer.Changer, label, n, v.Slots[n].Describe())
	if a.postponed = id != 0 && v.Printer.InJob(); a.postponed {
		line = fmt.Sprintf("%s did not take spool %d for %s, perhaps because it is new. That will be tried again after the job.", v.Printer.Changer, id, label)
	}
	a.abandoned = id == 0 || a.goal.Values.Material == ""
	a.withoutID, a.tries = true, 0
	return &step{complaint: line, mild: a.postponed}
}
