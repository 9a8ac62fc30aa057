package spoolman

import (
	"context"
	"errors"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
)

// Spoolman enforces no uniqueness, so records converge by agreement: after
// adding a vendor or a filament an agent looks again and takes the oldest that
// fits. A younger copy is thus never used, and its maker deletes it.

// vendorComment is followed by the token of the request that made the vendor.
const vendorComment = "Added by spoolagent "

// create makes the record of a tag's spool. The caller has just found that
// there is none. The record's token contains reason.
func (w *worker) create(ctx context.Context, tag formats.Filament, reason string) (*entry, error) {
	// Our name must outlast a crash, or we would not know our own copies.
	w.state.keepName()
	vendor, err := w.vendorFor(ctx, fit(tag.Brand))
	if err != nil {
		return nil, err
	}
	filament, err := w.filamentFor(ctx, tag, vendor)
	if err != nil {
		return nil, err
	}
	draft := draftSpool(tag, filament, w.token()+reason)
	if err := w.defineFields(ctx, api.Spools, draft.Extra); err != nil {
		return nil, err
	}
	spool, err := w.client.AddSpool(ctx, draft)
	if w.wrote(err) != nil {
		return nil, err
	}
	e := w.learn(spool)
	w.log.Info().Str("uid", tag.UID).Msgf("added spool %d to Spoolman: %s", e.id, w.describe(e))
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
	key := vendorKey(name)
	return findOrAdd(func() (oldest *api.Vendor, err error) {
		err = w.client.EachVendor(ctx, func(v api.Vendor) {
			if vendorKey(v.Name) == key && (oldest == nil || v.ID < oldest.ID) {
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
	key := vendorKey(vendor.Name)
	return findOrAdd(func() (oldest *api.Filament, err error) {
		err = w.client.EachFilament(ctx, func(f api.Filament) {
			if (oldest == nil || f.ID < oldest.ID) && vendorKey(vendorName(f)) == key && w.isProduct(tag, productOf(f)) {
				oldest = &f
			}
		})
		return oldest, err
	}, func() error {
		draft := w.draftFilament(tag, vendor.ID, w.token())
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
