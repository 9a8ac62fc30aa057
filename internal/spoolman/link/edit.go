package link

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
)

// errOutdated says that the index was wrong about a spool. It is right now,
// so the work is to be planned again.
var errOutdated = errors.New("the spool has changed meanwhile")

// ownPart is the part of a spool's record that we write.
type ownPart struct {
	location string
	// uids is the text of our own field, which the user may add to.
	uids  string
	notes match.Notes
	used  float64
}

func ownPartOf(s api.Spool) ownPart {
	return ownPart{s.Location, s.Extra.Text(match.UIDsField), match.Decode[match.Notes](s.Extra.Text(match.NotesField)), s.UsedWeight}
}

func (o *ownPart) addUID(uid string) {
	if !slices.Contains(match.ParseUIDs(o.uids), uid) {
		o.uids = strings.TrimPrefix(o.uids+","+uid, ",")
	}
}

func (o *ownPart) removeUID(uid string) {
	if uids := match.ParseUIDs(o.uids); slices.Contains(uids, uid) {
		o.uids = strings.Join(slices.DeleteFunc(uids, func(u string) bool { return u == uid }), ",")
	}
}

// fetch asks for a spool as it is now, and returns nil if there is none.
func (w *worker) fetch(ctx context.Context, id int) (*api.Spool, error) {
	spool, err := w.client.Spool(ctx, id)
	if api.Missing(err) {
		w.Remove(id)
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
func (w *worker) confirm(ctx context.Context, e *match.Spool) (*api.Spool, error) {
	spool, err := w.fetch(ctx, e.ID)
	if err != nil {
		return nil, err
	}
	if now := w.Spools[e.ID]; spool == nil || now.Registered != e.Registered || now.ProductID != e.ProductID || now.Keys != e.Keys {
		return nil, errOutdated
	}
	return spool, nil
}

// edit reads a spool afresh, applies change, and writes what differs.
func (w *worker) edit(ctx context.Context, e *match.Spool, change func(*ownPart)) (*match.Spool, error) {
	spool, err := w.confirm(ctx, e)
	if err != nil {
		return nil, err
	}
	old := ownPartOf(*spool)
	wanted := old
	if change(&wanted); wanted == old {
		return w.Spools[e.ID], nil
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
	changed, err := w.client.ChangeSpool(ctx, e.ID, patch)
	if w.wrote(err) != nil {
		return nil, err
	}
	if e = w.learn(changed); ownPartOf(changed) == old {
		return nil, refusal("it did not store a change")
	}
	return e, nil
}

func difference(old, wanted ownPart) api.SpoolChange {
	patch := api.SpoolChange{Extra: api.Extra{}}
	if wanted.location != old.location {
		patch.Location = new(api.Location(wanted.location))
	}
	if wanted.used != old.used {
		patch.Used = &wanted.used
	}
	if wanted.uids != old.uids {
		patch.Extra[match.UIDsField] = api.Quote(wanted.uids)
	}
	if wanted.notes != old.notes {
		patch.Extra[match.NotesField] = api.Quote(match.Encode(wanted.notes))
	}
	return patch
}

var ownFields = [...]api.Field{
	{Key: match.UIDsField, Name: "Tag UIDs", Type: "text"},
	{Key: match.NotesField, Name: "spoolagent notes", Type: "text"},
	{Key: match.NozzleRangeField, Name: "Nozzle range", Type: "integer_range", Unit: "°C"},
	{Key: match.BedRangeField, Name: "Bed range", Type: "integer_range", Unit: "°C"},
	{Key: match.DryingField, Name: "Drying temperature", Type: "integer", Unit: "°C"},
	{Key: match.DryingHoursField, Name: "Drying time", Type: "float", Unit: "h"},
}

// defineFields makes the fields that extra needs, and leaves those that exist
// as the user has them. A value whose field has another type is taken out of
// extra, unless a record could not be found again without it.
func (w *worker) defineFields(ctx context.Context, kind api.Kind, extra api.Extra) error {
	defined, err := w.client.Fields(ctx, kind)
	if err != nil {
		return err
	}
	for _, field := range ownFields {
		at := slices.IndexFunc(defined, func(f api.Field) bool { return f.Key == field.Key })
		switch {
		case extra[field.Key] == "":
		case at < 0:
			if err := w.client.DefineField(ctx, kind, field); err != nil {
				return err
			}
		case defined[at].Type == field.Type:
		case field.Key == match.UIDsField || field.Key == match.NotesField:
			return refusal(fmt.Sprintf("the %s field %s must be of type text", kind, field.Key))
		default:
			delete(extra, field.Key)
		}
	}
	return nil
}

// refusal is an error that trying again will not mend soon.
func refusal(why string) error { return &api.Error{Status: http.StatusBadRequest, Message: why} }
