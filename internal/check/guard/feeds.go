package guard

import (
	"context"
	"maps"
	"slices"
	"time"

	"spoolagent/internal/check/job"
	"spoolagent/internal/check/notify"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/slots"
)

// publishLimit is the longest that a feed event waits for the slots to reach Klipper.
const publishLimit = 3 * time.Second

// feeding returns the slot that a job is extruding from. Where Klipper does not
// know the active tool, the file does.
func (g *Guard) feeding(v publish.View) (slot int, want job.Tool) {
	p := v.Printer
	j, _ := g.scanned.Get()
	if j == nil || p.Job != printer.Printing || !p.Extruded || p.Changing {
		return p.Feeding, want
	}
	position, _ := g.Printer.Position()
	tool := j.Course.ToolAt(position.Offset - 1)
	if i := slices.IndexFunc(j.Tools, func(t job.Tool) bool { return t.Tool == tool || len(j.Tools) == 1 }); i >= 0 {
		want = j.Tools[i]
	}
	if s, ok := v.ForTool(tool); ok && p.Tool == printer.None && p.Changer == printer.NoChanger {
		return s.Slot, want
	}
	return p.Feeding, want
}

// lookAgain is when to look at a running job, since its place in the file makes no new view.
func lookAgain(v publish.View) time.Time {
	if v.Printer.Job != printer.Printing {
		return time.Time{}
	}
	return v.Now.Add(time.Second / 2)
}

// Events returns the target that tells the user's macro when a tag is read, and
// when another spool starts to feed.
func (g *Guard) Events() publish.Target {
	snapshot, _ := g.Slots()
	return &events{guard: g, last: snapshot}
}

type events struct {
	guard *Guard
	last  slots.Snapshot
	// fed is the slot as of the last feed event of this job.
	fed *slots.Slot
	// due is when the next one goes out, whether or not Klipper has its values.
	due time.Time
}

func (e *events) Sync(_ context.Context, v publish.View) (time.Time, error) {
	e.scans(v.Snapshot)
	if !v.Printer.Has(notify.UserMacro) {
		return time.Time{}, nil
	}
	if !v.Printer.Extruded {
		e.fed = nil
	}
	n, _ := e.guard.feeding(v)
	if n == printer.None || e.fed != nil && e.fed.Slot == n && e.fed.Spool == v.Slots[n].Spool && maps.Equal(e.fed.Extra, v.Slots[n].Extra) {
		e.due = time.Time{}
		return lookAgain(v), nil
	}
	if e.due.IsZero() {
		e.due = v.Now.Add(publishLimit)
	}
	if published(v.Printer, v.Slots[n]) || v.Now.After(e.due) {
		e.fed, e.due = &v.Slots[n], time.Time{}
		e.guard.Notifier.Event(notify.Feed, n)
	}
	return lookAgain(v), nil
}

// scans passes over a tag that only comes round again.
func (e *events) scans(now slots.Snapshot) {
	for n, s := range now.Slots {
		before := e.last.Slots[n]
		if s.State == slots.Loaded && s.LastSeen.After(before.LastSeen) && (s.Load != before.Load || before.Unconfirmed && !s.Unconfirmed) {
			e.guard.Notifier.Event(notify.Scan, n)
		}
	}
	if now.Tap != nil && (e.last.Tap == nil || now.Tap.At.After(e.last.Tap.At)) {
		e.guard.Notifier.Event(notify.Scan, printer.None)
	}
	e.last = now
}

// published reports whether a macro would find this spool's values in its slot.
func published(state printer.State, s slots.Slot) bool {
	there := printer.Get[[]slots.Slot](state, klipper.Object(klipper.MainMacro), "slots")
	return s.Slot < len(there) && there[s.Slot].UID == s.UID && there[s.Slot].Material == s.Material && maps.Equal(there[s.Slot].Extra, s.Extra)
}
