package link

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
)

// A write that we gave up on can land late, and two agents can add the same
// thing at once. Either way a copy appears that nobody wants. We delete a
// record only if we made it, another takes its place, and nobody has touched it.

// lateLimit is the longest that a request is taken to stay on its way.
const lateLimit = 2 * time.Minute

// mayDelete is false while an earlier deletion may still land. Spoolman gives a
// deleted record's number to the next one, so if a second deletion overtook the
// first, that would hit an innocent record.
func (w *worker) mayDelete() bool {
	sent := w.state.view().Deleting
	return sent.After(time.Now()) || w.due(sent.Add(lateLimit))
}

// discard deletes a record, having noted that on the disk.
func (w *worker) discard(ctx context.Context, kind api.Kind, id int) error {
	note := func(at time.Time) {
		w.state.change(func(st *saved) bool {
			st.Deleting = at
			return true
		})
		w.state.flush()
	}
	note(time.Now())
	err := w.wrote(w.client.Delete(ctx, kind, id))
	if err == nil || api.Refused(err) {
		note(time.Time{})
	}
	return err
}

// tidySpools deletes our spare copies of spools.
func (w *worker) tidySpools(ctx context.Context) {
	var shared []int
	for _, ids := range w.ByKey {
		if len(ids) > 1 {
			shared = append(shared, ids...)
		}
	}
	slices.Sort(shared)
	for _, id := range slices.Compact(shared) {
		if e := w.Spools[id]; e != nil && w.replacement(e) != nil && w.mayDelete() {
			w.try(fmt.Sprint("delete the spare copy ", id), func() error { return w.deleteCopy(ctx, e) })
		}
	}
}

// replacement returns the record that makes a spool a spare copy, if any.
func (w *worker) replacement(e *match.Spool) *match.Spool {
	n := e.Notes()
	if e.Edited || !w.isMine(n.Made) || w.IsClone(e) {
		return nil
	}
	for _, key := range e.Keys.All {
		same := slices.DeleteFunc(w.Holders(key, match.NativeTag, match.OwnField, match.IdentityNote), func(other *match.Spool) bool {
			o := other.Notes()
			return other != e && (other.Archived || o.Made == "" || o.Made == n.Made || o.Content != n.Content)
		})
		if len(same) > 1 && match.Preferred(same) != e {
			return match.Preferred(same)
		}
	}
	return nil
}

func (w *worker) deleteCopy(ctx context.Context, spare *match.Spool) error {
	kept, err := w.edit(ctx, w.replacement(spare), func(o *ownPart) {
		for _, uid := range spare.Keys.AllUIDs() {
			o.addUID(uid)
		}
	})
	if err != nil {
		return err
	}
	if _, err := w.confirm(ctx, spare); err != nil {
		return err
	}
	if w.replacement(w.Spools[spare.ID]) != kept {
		return errOutdated
	}
	if err := w.discard(ctx, api.Spools, spare.ID); err != nil {
		return err
	}
	w.Remove(spare.ID)
	w.log.Info().Msgf("deleted spool %d from Spoolman: it was a copy of spool %d", spare.ID, kept.ID)
	return nil
}

// tidyProducts deletes our spare copies of filaments and vendors.
func (w *worker) tidyProducts(ctx context.Context) error {
	filaments, vendorsInUse, err := w.spareFilaments(ctx)
	if err != nil {
		return err
	}
	vendors, err := w.spareVendors(ctx, vendorsInUse)
	if err != nil {
		return err
	}
	for kind, ids := range map[api.Kind][]int{api.Filaments: filaments, api.Vendors: vendors} {
		for _, id := range ids {
			if err := w.discard(ctx, kind, id); err != nil {
				return err
			}
		}
	}
	w.mayHaveCopies = false
	return nil
}

func (w *worker) spareFilaments(ctx context.Context) (spare []int, vendorsInUse map[int]bool, err error) {
	type original struct {
		made    string
		product *match.Product
	}
	inUse, oldest := map[int]bool{}, map[string]original{}
	for _, e := range w.Spools {
		inUse[e.ProductID] = true
	}
	vendorsInUse = map[int]bool{}
	err = w.client.EachFilament(ctx, func(f api.Filament) {
		p, made := match.ProductOf(f), match.Decode[match.ProductNotes](f.Extra.Text(match.NotesField)).Made
		vendorsInUse[p.Vendor] = true
		switch first, seen := oldest[p.Content]; {
		case made == "":
		case !seen:
			oldest[p.Content] = original{made, p}
		case w.isMine(made) && made != first.made && !inUse[f.ID] && reflect.DeepEqual(p, first.product):
			spare = append(spare, f.ID)
		}
	})
	return spare, vendorsInUse, err
}

func (w *worker) spareVendors(ctx context.Context, inUse map[int]bool) (spare []int, err error) {
	oldest := map[string]api.Vendor{}
	err = w.client.EachVendor(ctx, func(v api.Vendor) {
		key := match.VendorKey(v.Name)
		if first, seen := oldest[key]; !seen {
			oldest[key] = v
		} else if w.isMine(strings.TrimPrefix(v.Comment, vendorComment)) && v.Comment != first.Comment && !inUse[v.ID] {
			spare = append(spare, v.ID)
		}
	})
	return spare, err
}
