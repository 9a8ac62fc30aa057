package link

import (
	"context"
	"errors"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
)

// Spoolman enforces no uniqueness, so records converge by agreement: after
// adding a vendor or a filament an agent looks again and takes the oldest that
// fits. A younger copy is thus never used, and its maker deletes it.

// vendorComment is followed by the token of the request that made the vendor.
const vendorComment = "Added by spoolagent "

// create makes the record of a tag's spool. The caller has just found that
// there is none. The record's token contains reason.
func (w *worker) create(ctx context.Context, tag formats.Filament, reason string) (*match.Spool, error) {
	// Our name must outlast a crash, or we would not know our own copies.
	w.state.keepName()
	vendor, err := w.vendorFor(ctx, match.FitText(tag.Brand))
	if err != nil {
		return nil, err
	}
	filament, err := w.filamentFor(ctx, tag, vendor)
	if err != nil {
		return nil, err
	}
	draft := match.DraftSpool(tag, filament, w.token()+reason)
	if err := w.defineFields(ctx, api.Spools, draft.Extra); err != nil {
		return nil, err
	}
	spool, err := w.client.AddSpool(ctx, draft)
	if w.wrote(err) != nil {
		return nil, err
	}
	e := w.learn(spool)
	w.log.Info().Str("uid", tag.UID).Msgf("added spool %d to Spoolman: %s", e.ID, w.Describe(e))
	return e, nil
}

// token names one request, and the agent that sent it.
func (w *worker) token() string { return w.state.name() + "-" + newToken() }

func (w *worker) isMine(token string) bool { return strings.HasPrefix(token, w.state.name()+"-") }

// findOrAdd returns what find gives, calling add first if that is nothing.
func findOrAdd[T any](find func() (*T, error), add func() error) (record T, err error) {
	found, err := find()
	if err == nil && found == nil {
		if err = add(); err == nil {
			found, err = find()
		}
	}
	if err != nil {
		return record, err
	}
	if found == nil {
		return record, errors.New("a record that it has just accepted is not in its list")
	}
	return *found, nil
}

// vendorFor returns the zero vendor for a tag without a brand.
func (w *worker) vendorFor(ctx context.Context, name string) (api.Vendor, error) {
	if name == "" {
		return api.Vendor{}, nil
	}
	key := match.VendorKey(name)
	return findOrAdd(func() (oldest *api.Vendor, err error) {
		err = w.client.EachVendor(ctx, func(v api.Vendor) {
			if match.VendorKey(v.Name) == key && (oldest == nil || v.ID < oldest.ID) {
				oldest = &v
			}
		})
		return oldest, err
	}, func() error {
		_, err := w.client.AddVendor(ctx, api.Vendor{Name: name, Comment: vendorComment + w.token()})
		return w.wrote(err)
	})
}

func (w *worker) filamentFor(ctx context.Context, tag formats.Filament, vendor api.Vendor) (api.Filament, error) {
	key := match.VendorKey(vendor.Name)
	return findOrAdd(func() (oldest *api.Filament, err error) {
		err = w.client.EachFilament(ctx, func(f api.Filament) {
			if (oldest == nil || f.ID < oldest.ID) && match.VendorKey(vendorName(f)) == key && w.IsProduct(tag, match.ProductOf(f)) {
				oldest = &f
			}
		})
		return oldest, err
	}, func() error {
		draft := w.DraftFilament(tag, vendor.ID, w.token())
		if err := w.defineFields(ctx, api.Filaments, draft.Extra); err != nil {
			return err
		}
		_, err := w.client.AddFilament(ctx, draft)
		return w.wrote(err)
	})
}

func vendorName(f api.Filament) string {
	if f.Vendor == nil {
		return ""
	}
	return f.Vendor.Name
}

// missing is what a spool's record lacks of that which a tag on it has taught us.
type missing struct {
	// identity lets the other flange find the record, and uid is such a flange.
	identity, uid bool
	// weighed says that a made-up amount has been replaced by a real one.
	weighed bool
}

func missingFrom(e *match.Spool, tag formats.Filament) missing {
	n := e.Notes()
	return missing{
		identity: tag.Identity != "" && n.Identity == "",
		uid:      tag.Identity != "" && tag.SpoolID != e.ID && !slices.Contains(e.Keys.AllUIDs(), tag.UID),
		weighed:  n.GuessedG != 0 && !n.Weighed && e.Entered,
	}
}

func (w *worker) shouldBeNative(e *match.Spool, uid string) bool {
	return e.NativeTags && e.Keys.Has(match.OwnField, uid) && !w.notNative[uid]
}

func (w *worker) incomplete(e *match.Spool, tag formats.Filament) bool {
	return missingFrom(e, tag) != missing{} || w.shouldBeNative(e, tag.UID)
}

// complete fills the gaps in a spool's record.
func (w *worker) complete(ctx context.Context, e *match.Spool, tag formats.Filament) (err error) {
	if gaps := missingFrom(e, tag); gaps != (missing{}) {
		e, err = w.edit(ctx, e, func(o *ownPart) {
			if gaps.identity {
				o.notes.Identity = tag.Identity
			}
			if gaps.uid {
				o.addUID(tag.UID)
			}
			o.notes.Weighed = o.notes.Weighed || gaps.weighed
		})
	}
	if err == nil && w.shouldBeNative(e, tag.UID) {
		err = w.makeNative(ctx, e, tag)
	}
	return err
}

// makeNative moves a UID from our field to a native tag. Were it left in
// both, unlinking the tag in Spoolman would have no effect.
func (w *worker) makeNative(ctx context.Context, e *match.Spool, tag formats.Filament) error {
	if _, err := w.confirm(ctx, e); err != nil {
		return err
	}
	err := w.wrote(w.client.LinkTag(ctx, e.ID, api.Tag{UID: tag.UID, Format: tag.Format}))
	if api.Refused(err) {
		// The UID is too long, or a filament has it. Our field will do.
		w.notNative[tag.UID] = true
		return nil
	}
	if err != nil {
		return err
	}
	if spool, err := w.fetch(ctx, e.ID); spool == nil {
		return err
	}
	if e = w.Spools[e.ID]; !e.Keys.Has(match.NativeTag, tag.UID) {
		return refusal("it did not store a tag")
	}
	_, err = w.edit(ctx, e, func(o *ownPart) { o.removeUID(tag.UID) })
	return err
}
