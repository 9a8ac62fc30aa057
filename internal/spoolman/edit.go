package spoolman

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"spoolagent/internal/spoolman/api"
)

// errOutdated says that the index was wrong about a spool. It is right now,
// so the work is to be planned again.
var errOutdated = errors.New("the spool has changed meanwhile")

// ours is the part of a spool's record that we write.
type ours struct {
	location string
	// uids is the text of our own field, which the user may add to.
	uids  string
	notes notes
}

func oursOf(s api.Spool) ours {
	return ours{s.Location, s.Extra.Text(uidsField), decode[notes](s.Extra.Text(notesField))}
}

func (o *ours) addUID(uid string) {
	if !slices.Contains(parseUIDs(o.uids), uid) {
		o.uids = strings.TrimPrefix(o.uids+","+uid, ",")
	}
}

func (o *ours) removeUID(uid string) {
	if uids := parseUIDs(o.uids); slices.Contains(uids, uid) {
		o.uids = strings.Join(slices.DeleteFunc(uids, func(u string) bool { return u == uid }), ",")
	}
}

// fetch asks for a spool as it is now, and returns nil if there is none.
func (w *worker) fetch(ctx context.Context, id int) (*api.Spool, error) {
	spool, err := w.client.Spool(ctx, id)
	if api.Missing(err) {
		w.remove(id)
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	w.learn(spool)
	return &spool, nil
}

// confirm fetches a spool and makes sure that it is still the one we mean.
// Spoolman gives a deleted spool's number to the next one.
func (w *worker) confirm(ctx context.Context, e *entry) (*api.Spool, error) {
	spool, err := w.fetch(ctx, e.id)
	if err != nil {
		return nil, err
	}
	if now := w.spools[e.id]; spool == nil || now.registered != e.registered || now.product != e.product || now.keys != e.keys {
		return nil, errOutdated
	}
	return spool, nil
}

// edit reads a spool afresh, applies change, and writes what differs.
func (w *worker) edit(ctx context.Context, e *entry, change func(*ours)) (*entry, error) {
	spool, err := w.confirm(ctx, e)
	if err != nil {
		return nil, err
	}
	old := oursOf(*spool)
	wanted := old
	if change(&wanted); wanted == old {
		return w.spools[e.id], nil
	}
	patch := difference(old, wanted)
	for key := range patch.Extra {
		if _, defined := spool.Extra[key]; !defined {
			if err := w.defineFields(ctx, api.Spools, patch.Extra); err != nil {
				return nil, err
			}
			break
		}
	}
	if len(patch.Extra) > 0 && !w.info.MergesExtra() {
		all := api.Extra{}
		maps.Copy(all, spool.Extra)
		maps.Copy(all, patch.Extra)
		patch.Extra = all
	}
	changed, err := w.client.ChangeSpool(ctx, e.id, patch)
	if w.wrote(err) != nil {
		return nil, err
	}
	if e = w.learn(changed); oursOf(changed) == old {
		return nil, refusal("it did not store a change")
	}
	return e, nil
}

func difference(old, wanted ours) api.SpoolChange {
	patch := api.SpoolChange{Extra: api.Extra{}}
	if wanted.location != old.location {
		patch.Location = new(api.Location(wanted.location))
	}
	if wanted.uids != old.uids {
		patch.Extra[uidsField] = api.Quote(wanted.uids)
	}
	if wanted.notes != old.notes {
		patch.Extra[notesField] = api.Quote(encode(wanted.notes))
	}
	return patch
}
