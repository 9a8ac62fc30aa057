package link

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
)

// place is where a spool is, as far as this agent knows.
type place struct {
	// location is empty where it is not ours to set.
	location string
	// slot is the zero value for a spool on a shelf.
	slot slots.Slot
	seen time.Time
}

func (p place) onShelf() bool { return p.slot.Load == 0 }

func slotLocation(printer string, slot int) string {
	suffix := fmt.Sprint(" slot ", slot)
	name := []rune(match.FitText(printer))
	return strings.TrimSpace(string(name[:min(len(name), match.MaxText-len(suffix))])) + suffix
}

// setBy reports whether a spool's location is one that we wrote. The note can
// be older than the location, since a late write to an old server puts back
// every extra field; so any of this printer's slots counts.
func (o *ownPart) setBy(printer string) bool {
	slot, err := strconv.Atoi(o.location[strings.LastIndex(o.location, " ")+1:])
	return o.location == o.notes.Stay.At || err == nil && o.location == slotLocation(printer, slot)
}

// placeSpools sets the location of each spool that has arrived, once, so that
// the user can change it. It puts back that of each spool that has left.
func (w *worker) placeSpools(ctx context.Context, setup Setup) {
	if setup.Printer == "" {
		return
	}
	w.state.change(func(st *saved) bool {
		printer, places := st.Printer, st.ChangerPlaces
		if st.Printer = setup.Printer; setup.ChangerPlaces != nil {
			st.ChangerPlaces = *setup.ChangerPlaces
		}
		return printer != st.Printer || places != st.ChangerPlaces
	})
	// A copied SD card has the same name, but is set up as another printer.
	me := match.Digest(w.state.name() + setup.Printer)
	st, shelves := w.state.view(), w.inventory()
	wanted := w.places(setup.Printer, st, shelves)
	for _, id := range slices.Sorted(maps.Keys(wanted)) {
		if e, p := w.Spools[id], wanted[id]; e != nil && p.location != "" && w.mustPlace(e, p, me, st.Placed[id]) {
			w.try(fmt.Sprint("set the location of spool ", id), func() error { return w.place(ctx, e, p, me, setup.Printer) })
		}
	}
	owed := map[int]bool{}
	for id, e := range w.Spools {
		_, here := wanted[id]
		wasInSlot := st.Placed[id].Load != 0 && !st.Placed[id].Away
		if here || !wasInSlot && !e.Mentions(me) {
			continue
		}
		s := e.Notes().Stay
		noteLost := wasInSlot && s.By == ""
		// A shelf that has not reported yet may still hold its spools.
		if (s.By == me || noteLost) && (s.Shelf && shelves[s.At] != nil || !s.Shelf && !st.ChangerPlaces) {
			owed[id] = !w.try(fmt.Sprint("put back the location of spool ", id), func() error { return w.putBack(ctx, e, me, setup.Printer) })
		}
	}
	for id, p := range st.Placed {
		if _, here := wanted[id]; !here && !owed[id] && w.current && (p.Load != 0 || shelves[p.Location] != nil) {
			w.setPlaced(id, placing{})
			delete(w.reclaims, id)
		}
	}
}

// places returns where each spool is, by ID. A slot remembers its spool long
// after the tag has gone, so a shelf that heard the tag arrive later wins.
func (w *worker) places(printer string, st saved, shelves map[string]shelf) map[int]place {
	places := map[int]place{}
	for _, location := range slices.Sorted(maps.Keys(shelves)) {
		for _, t := range shelves[location] {
			if e := w.Resolve(t.tag).Spool; e != nil && t.since.After(places[e.ID].seen) && !slices.Contains(st.Unlinked, t.tag.UID) {
				places[e.ID] = place{location: location, seen: t.since}
			}
		}
	}
	for _, slot := range w.observe().Slots {
		e := w.spoolIn(slot, st)
		if e == nil {
			continue
		}
		if other, ok := places[e.ID]; ok && !slot.TagInRange && slot.Source == slots.FromTag && other.seen.After(slot.LastSeen) {
			continue
		}
		p := place{slot: slot, seen: slot.LastSeen}
		if !st.ChangerPlaces {
			p.location = slotLocation(printer, slot.Slot)
		}
		places[e.ID] = p
	}
	return places
}

// mustPlace reports whether a spool's location is to be written now. When
// another agent has taken a spool that a slot remembers, the slot is doubted,
// and gets the spool back only by hearing its tag again.
func (w *worker) mustPlace(e *match.Spool, p place, me string, done placing) bool {
	stay := e.Notes().Stay
	placed := done.Location == p.location && done.Load == p.slot.Load
	if p.onShelf() {
		return !placed
	}
	// A write that we had given up on may have landed after a newer one.
	if placed && (stay.By == me || stay.By == "" && p.slot.TagInRange && !done.Away) {
		return stay.At != p.location
	}
	if placed && done.Away {
		return !p.slot.Unconfirmed && w.due(w.reclaims[e.ID].until)
	}
	heardLater := stay.By != me && stay.Seen > p.seen.Unix() && !p.slot.TagInRange && p.slot.Source == slots.FromTag
	if !placed && !heardLater {
		return !p.slot.Unconfirmed
	}
	if p.slot.Stated.UID != "" && w.current {
		w.options.Slots.SetUnconfirmed(p.slot.Slot, p.slot.Load)
		w.setPlaced(e.ID, placing{p.location, p.slot.Load, true})
	}
	return false
}

func (w *worker) place(ctx context.Context, e *match.Spool, p place, me, printer string) error {
	w.state.keepName()
	_, err := w.edit(ctx, e, func(o *ownPart) {
		next := match.Placement{By: me, At: p.location, Home: o.location, Shelf: p.onShelf(), Seen: max(p.seen.Unix(), 0)}
		if o.setBy(printer) {
			next.Home = o.notes.Stay.Home
		}
		if next.Home == next.At {
			next.Home = ""
		}
		o.location, o.notes.Stay = p.location, next
	})
	if err == nil {
		// Two printers whose readers both hear a spool must not trade it for ever.
		w.reclaims[e.ID] = w.reclaims[e.ID].again(nil)
		w.setPlaced(e.ID, placing{Location: p.location, Load: p.slot.Load})
	}
	return err
}

// putBack leaves a location alone that somebody has changed since we set it.
func (w *worker) putBack(ctx context.Context, e *match.Spool, me, printer string) error {
	_, err := w.edit(ctx, e, func(o *ownPart) {
		if s := o.notes.Stay; s.By == me || s.By == "" {
			if o.setBy(printer) {
				o.location = s.Home
			}
			o.notes.Stay = match.Placement{}
		}
	})
	return err
}

func (w *worker) setPlaced(id int, p placing) {
	w.state.change(func(st *saved) bool {
		changed := st.Placed[id] != p
		if st.Placed[id] = p; p == (placing{}) {
			delete(st.Placed, id)
		}
		return changed
	})
}
