package link

import (
	"context"
	"maps"
	"slices"
	"time"

	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
)

// lookup is what is to become of a sighting.
type lookup struct {
	match.Result
	// unlinked says that the user took the tag off its spool.
	unlinked bool
	// candidates are the spools that the user has to choose from.
	candidates []*match.Spool
	// isNew says that nothing speaks against the spool being a new one.
	isNew bool
}

func (w *worker) lookUp(s sighting, snapshot slots.Snapshot, st saved) lookup {
	v := lookup{unlinked: st.unlinked(s)}
	if !v.unlinked {
		v.Result = w.ResolveStated(s.Tag, s.Others, s.Manual)
	}
	if v.Spool == nil && match.Describes(s.Tag) && s.Tag.UID != "" {
		v.candidates = w.Candidates(s.Tag, slots.Slot{Slot: s.Slot, Load: s.Load, State: s.state}, snapshot)
		v.isNew = v.Problem == "" && !v.unlinked && len(v.candidates) == 0
	}
	return v
}

func (w *worker) mayCreate(s sighting, v lookup) bool {
	return v.isNew && w.options.Create && !s.Manual
}

func addJob(uid string) string { return "add the spool of tag " + uid }

// settlePending gives each pending tag its record. One that needs the user
// stays pending while it is loaded, and comes back with its next loading.
func (w *worker) settlePending(ctx context.Context) {
	for _, s := range w.state.view().Pending {
		snapshot := w.observe()
		if s.state = slots.Unknown; holds(snapshot, s) {
			s.state = slots.Loaded
		}
		if s.Answer != (answer{}) {
			w.carryOut(ctx, s)
		} else if w.settle(ctx, s, snapshot) {
			w.state.change(func(st *saved) bool { return st.settle(s) })
		}
	}
}

// settle creates or completes a tag's record, and reports whether that is the
// end of the matter.
func (w *worker) settle(ctx context.Context, s sighting, snapshot slots.Snapshot) bool {
	st := w.state.view()
	v := w.lookUp(s, snapshot, st)
	if v.Spool != nil {
		w.announce(s, v.Spool)
		return w.completed(ctx, v.Spool, s)
	}
	if !w.mayCreate(s, v) {
		return w.current && s.state != slots.Loaded
	}
	var created *match.Spool
	w.try(addJob(s.Tag.UID), func() (err error) {
		if s.Load > w.newestLoad {
			// The tag arrived after this pass had listed the spools.
			w.newestLoad, w.fresh = s.Load, false
		}
		if !w.ensureFresh(ctx) {
			return errOutdated
		}
		if v = w.lookUp(s, snapshot, st); w.mayCreate(s, v) {
			w.noteAdding(s)
			created, err = w.create(ctx, s.Tag, "")
		} else {
			w.poke()
		}
		return err
	})
	if created == nil {
		return false
	}
	w.announce(s, created)
	return w.completed(ctx, created, s)
}

func (w *worker) completed(ctx context.Context, e *match.Spool, s sighting) bool {
	if s.Manual {
		// To name a spool for a slot is not to ask that the tag be moved to it.
		s.Tag.Identity = ""
	}
	if w.current && !w.incomplete(e, s.Tag) {
		return true
	}
	return w.try("record the tag "+s.Tag.UID, func() error { return w.complete(ctx, e, s.Tag) })
}

// completeLoaded keeps the records of loaded spools complete.
func (w *worker) completeLoaded(ctx context.Context) {
	st := w.state.view()
	for _, slot := range w.observe().Slots {
		if e := w.spoolIn(slot, st); e != nil {
			w.completed(ctx, e, sightingOf(slot))
		}
	}
}

// spoolIn returns a slot's record, if it has one that is trusted.
func (w *worker) spoolIn(slot slots.Slot, st saved) *match.Spool {
	s := sightingOf(slot)
	if slot.State != slots.Loaded || st.unlinked(s) {
		return nil
	}
	return w.ResolveStated(s.Tag, s.Others, s.Manual).Spool
}

// settleShelves gives each tag on a shelf its record, once for each arrival.
// A shelf has nobody to ask, so a doubtful tag is logged and left.
func (w *worker) settleShelves(ctx context.Context) {
	handled := map[string]time.Time{}
	for location, tags := range w.inventory() {
		for _, uid := range slices.Sorted(maps.Keys(tags)) {
			t, key := tags[uid], location+"\n"+uid
			if w.handled[key].Equal(t.since) || w.current && w.settleShelved(ctx, sighting{Tag: t.tag, Shelf: location}) {
				handled[key] = t.since
			}
		}
	}
	w.handled = handled
}

func (w *worker) settleShelved(ctx context.Context, s sighting) bool {
	snapshot := w.observe()
	if v := w.lookUp(s, snapshot, w.state.view()); v.Spool == nil && !w.mayCreate(s, v) {
		w.log.Info().Str("uid", s.Tag.UID).Msgf("a tag in %s is on no spool that is known for sure; add its UID to the spool's Tag UIDs in Spoolman", s.Shelf)
		return true
	}
	return w.settle(ctx, s, snapshot)
}
