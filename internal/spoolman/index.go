package spoolman

import (
	"hash/crc32"
	"maps"
	"slices"
	"strings"

	"spoolagent/internal/spoolman/api"
)

// entry is the little that we keep of each spool.
type entry struct {
	id, product int
	// remaining is negative if Spoolman has no weight.
	remaining, initial, used, spoolWeight float64
	location, lot                         string
	keys                                  keys
	rawNotes                              string
	// registered and lastUsed are checksums, since they are only compared.
	registered, lastUsed uint32
	archived             bool
	// nativeTags says that the server has them.
	nativeTags bool
	// touched says that the record holds something that we did not put there.
	touched bool
	// typed says that somebody entered the amount left.
	typed bool
	// listed is cleared before a listing, to find the spools that are gone.
	listed bool
}

func (e *entry) notes() notes { return decode[notes](e.rawNotes) }

// mentions is a quick test of whether the notes may hold a token.
func (e *entry) mentions(token string) bool { return strings.Contains(e.rawNotes, token) }

// checksum is zero for the empty string.
func checksum(text string) uint32 { return crc32.ChecksumIEEE([]byte(text)) }

// index mirrors the server's spools, so that a tag is found with no request.
type index struct {
	spools   map[int]*entry
	products map[int]*product
	vendors  map[int]string
	// byKey maps a key's checksum to spool IDs, in rising order.
	byKey map[uint32][]int
}

func newIndex() *index {
	return &index{spools: map[int]*entry{}, products: map[int]*product{}, vendors: map[int]string{}, byKey: map[uint32][]int{}}
}

// compact makes the entry for a spool, without storing it.
func (x *index) compact(s api.Spool) entry {
	raw := s.Extra.Text(notesField)
	if len(raw) > maxNotes {
		raw = ""
	}
	n := decode[notes](raw)
	e := entry{
		id: s.ID, product: s.Filament.ID,
		remaining: -1, initial: s.InitialWeight, used: s.UsedWeight, spoolWeight: s.SpoolWeight,
		location: clip(s.Location), lot: clip(s.Lot), keys: keysOf(s, n), rawNotes: raw,
		registered: checksum(s.Registered), lastUsed: checksum(s.LastUsed),
		archived: s.Archived, nativeTags: s.Tags != nil, touched: touched(s, n), listed: true,
	}
	if s.Remaining != nil {
		e.remaining = max(*s.Remaining, 0)
	}
	// Booking usage sets the time of last use, and typing an amount does not.
	e.typed = s.UsedWeight > 0 && s.LastUsed == ""
	if old := x.spools[s.ID]; old != nil && old.registered == e.registered {
		e.typed = e.typed || old.typed || e.used != old.used && e.lastUsed == old.lastUsed
	}
	return e
}

func touched(s api.Spool, n notes) bool {
	for key := range s.Extra {
		if key != uidsField && key != notesField && s.Extra.Text(key) != "" {
			return true
		}
	}
	return s.Archived || s.LastUsed != "" || s.Comment != "" || s.Price != 0 || s.UsedWeight != n.UsedG ||
		s.Location != "" && s.Location != n.Stay.At
}

// put stores a spool and its filament.
func (x *index) put(s api.Spool) *entry {
	x.putProduct(*s.Filament)
	return x.putSpool(s)
}

func (x *index) putSpool(s api.Spool) *entry {
	e := new(x.compact(s))
	if old := x.spools[e.id]; old == nil || old.keys != e.keys {
		x.remove(e.id)
		for _, key := range e.keys.all {
			sum := checksum(key)
			if at, found := slices.BinarySearch(x.byKey[sum], e.id); !found {
				x.byKey[sum] = slices.Insert(x.byKey[sum], at, e.id)
			}
		}
	}
	x.spools[e.id] = e
	return e
}

func (x *index) putProduct(f api.Filament) {
	x.products[f.ID] = productOf(f)
	if f.Vendor != nil {
		x.vendors[f.Vendor.ID] = clip(f.Vendor.Name)
	}
}

func (x *index) remove(id int) {
	e := x.spools[id]
	if e == nil {
		return
	}
	delete(x.spools, id)
	for _, key := range e.keys.all {
		sum := checksum(key)
		if x.byKey[sum] = slices.DeleteFunc(x.byKey[sum], func(n int) bool { return n == id }); len(x.byKey[sum]) == 0 {
			delete(x.byKey, sum)
		}
	}
}

// refill makes the index agree with a listing of all spools. It works in
// place, so that it needs no second copy. If the listing fails, nothing is
// forgotten.
func (x *index) refill(each func(func(api.Spool)) error) error {
	for _, e := range x.spools {
		e.listed = false
	}
	inUse := map[int]bool{}
	err := each(func(s api.Spool) {
		if !inUse[s.Filament.ID] {
			inUse[s.Filament.ID] = true
			x.putProduct(*s.Filament)
		}
		x.putSpool(s)
	})
	if err != nil {
		return err
	}
	for id, e := range x.spools {
		if !e.listed {
			x.remove(id)
		}
	}
	maps.DeleteFunc(x.products, func(id int, _ *product) bool { return !inUse[id] })
	return nil
}

// holders returns the spools that have a key from any of the given origins,
// the oldest first.
func (x *index) holders(key string, from ...origin) []*entry {
	var found []*entry
	for _, id := range x.byKey[checksum(key)] {
		e := x.spools[id]
		if slices.ContainsFunc(from, func(o origin) bool { return e.keys.has(o, key) }) {
			found = append(found, e)
		}
	}
	return found
}

// isClone reports whether a spool has its keys only because the user cloned
// another of ours, whose extra fields came along.
func (x *index) isClone(e *entry) bool {
	n := e.notes()
	for _, key := range e.keys.all {
		for _, other := range x.holders(key, nativeTag, ownField, identityNote) {
			if other.id < e.id && n.Made != "" && other.notes().Made == n.Made {
				return true
			}
		}
	}
	return false
}
