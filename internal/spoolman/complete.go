package spoolman

import (
	"context"
	"slices"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
)

// gaps is what a spool's record lacks of that which a tag on it has taught us.
type gaps struct {
	// identity lets the other flange find the record, and uid is such a flange.
	identity, uid bool
	// weighed says that a made-up amount has been replaced by a real one.
	weighed bool
}

func gapsOf(e *entry, tag formats.Filament) gaps {
	n := e.notes()
	return gaps{
		identity: tag.Identity != "" && n.Identity == "",
		uid:      tag.Identity != "" && tag.SpoolID != e.id && !slices.Contains(e.keys.allUIDs(), tag.UID),
		weighed:  n.GuessedG != 0 && !n.Weighed && e.typed,
	}
}

func (w *worker) shouldBeNative(e *entry, uid string) bool {
	return e.nativeTags && e.keys.has(ownField, uid) && !w.notNative[uid]
}

func (w *worker) incomplete(e *entry, tag formats.Filament) bool {
	return gapsOf(e, tag) != gaps{} || w.shouldBeNative(e, tag.UID)
}

// complete fills the gaps in a spool's record.
func (w *worker) complete(ctx context.Context, e *entry, tag formats.Filament) (err error) {
	if missing := gapsOf(e, tag); missing != (gaps{}) {
		e, err = w.edit(ctx, e, func(o *ours) {
			if missing.identity {
				o.notes.Identity = tag.Identity
			}
			if missing.uid {
				o.addUID(tag.UID)
			}
			o.notes.Weighed = o.notes.Weighed || missing.weighed
		})
	}
	if err == nil && w.shouldBeNative(e, tag.UID) {
		err = w.makeNative(ctx, e, tag)
	}
	return err
}

// makeNative moves a UID from our field to a native tag. Were it left in
// both, unlinking the tag in Spoolman would have no effect.
func (w *worker) makeNative(ctx context.Context, e *entry, tag formats.Filament) error {
	if _, err := w.confirm(ctx, e); err != nil {
		return err
	}
	err := w.wrote(w.client.LinkTag(ctx, e.id, api.Tag{UID: tag.UID, Format: tag.Format}))
	if api.Refused(err) {
		// The UID is too long, or a filament has it. Our field will do.
		w.notNative[tag.UID] = true
		return nil
	}
	if err != nil {
		return err
	}
	if spool, err := w.fetch(ctx, e.id); spool == nil {
		return err
	}
	if e = w.spools[e.id]; !e.keys.has(nativeTag, tag.UID) {
		return refusal("it did not store a tag")
	}
	_, err = w.edit(ctx, e, func(o *ours) { o.removeUID(tag.UID) })
	return err
}
