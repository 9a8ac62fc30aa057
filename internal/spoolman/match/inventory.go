// Package match decides which of Spoolman's records a tag means. It is pure:
// it has no network, no clock and no disk.
package match

import (
	"hash/crc32"
	"maps"
	"slices"
	"strings"

	"spoolagent/internal/spoolman/api"
	"spoolagent/profiles"
)

// Spool is the little that we keep of each spool.
type Spool struct {
	ID, ProductID int
	// remaining is negative if Spoolman has no weight.
	remaining, initial, used, spoolWeight float64
	Location, lot                         string
	Keys                                  keys
	rawNotes                              string
	// Registered and lastUsed are checksums, since they are only compared.
	Registered, lastUsed uint32
	Archived             bool
	// NativeTags says that the server has them.
	NativeTags bool
	// Edited says that the record holds something that we did not put there.
	Edited bool
	// Entered says that somebody entered the amount left.
	Entered bool
	// listed is cleared before a listing, to find the spools that are gone.
	listed bool
}

func (e *Spool) Notes() Notes { return Decode[Notes](e.rawNotes) }

// Mentions is a quick test of whether the notes may hold a token.
func (e *Spool) Mentions(token string) bool { return strings.Contains(e.rawNotes, token) }

// Checksum is zero for the empty string.
func Checksum(text string) uint32 { return crc32.ChecksumIEEE([]byte(text)) }

// Inventory mirrors the server's spools, so that a tag is found with no request.
type Inventory struct {
	materials *profiles.Table
	Spools    map[int]*Spool
	Products  map[int]*Product
	Vendors   map[int]string
	// ByKey maps a key's checksum to spool IDs, in rising order.
	ByKey map[uint32][]int
}

func NewInventory(materials *profiles.Table) *Inventory {
	return &Inventory{materials: materials, Spools: map[int]*Spool{}, Products: map[int]*Product{}, Vendors: map[int]string{}, ByKey: map[uint32][]int{}}
}

// Compact makes the entry for a spool, without storing it.
func (x *Inventory) Compact(s api.Spool) Spool {
	raw := s.Extra.Text(NotesField)
	if len(raw) > maxNotes {
		raw = ""
	}
	n := Decode[Notes](raw)
	e := Spool{
		ID: s.ID, ProductID: s.Filament.ID,
		remaining: -1, initial: s.InitialWeight, used: s.UsedWeight, spoolWeight: s.SpoolWeight,
		Location: Clip(s.Location), lot: Clip(s.Lot), Keys: keysOf(s, n), rawNotes: raw,
		Registered: Checksum(s.Registered), lastUsed: Checksum(s.LastUsed),
		Archived: s.Archived, NativeTags: s.Tags != nil, Edited: edited(s, n), listed: true,
	}
	if s.Remaining != nil {
		e.remaining = max(*s.Remaining, 0)
	}
	// Booking usage sets the time of last use, and typing an amount does not.
	e.Entered = s.UsedWeight > 0 && s.LastUsed == ""
	if old := x.Spools[s.ID]; old != nil && old.Registered == e.Registered {
		e.Entered = e.Entered || old.Entered || e.used != old.used && e.lastUsed == old.lastUsed
	}
	return e
}

func edited(s api.Spool, n Notes) bool {
	for key := range s.Extra {
		if key != UIDsField && key != NotesField && s.Extra.Text(key) != "" {
			return true
		}
	}
	return s.Archived || s.LastUsed != "" || s.Comment != "" || s.Price != 0 || s.UsedWeight != n.UsedG ||
		s.Location != "" && s.Location != n.Stay.At
}

// Put stores a spool and its filament.
func (x *Inventory) Put(s api.Spool) *Spool {
	x.PutProduct(*s.Filament)
	return x.putSpool(s)
}

func (x *Inventory) putSpool(s api.Spool) *Spool {
	e := new(x.Compact(s))
	if old := x.Spools[e.ID]; old == nil || old.Keys != e.Keys {
		x.Remove(e.ID)
		for _, key := range e.Keys.All {
			sum := Checksum(key)
			if at, found := slices.BinarySearch(x.ByKey[sum], e.ID); !found {
				x.ByKey[sum] = slices.Insert(x.ByKey[sum], at, e.ID)
			}
		}
	}
	x.Spools[e.ID] = e
	return e
}

func (x *Inventory) PutProduct(f api.Filament) {
	x.Products[f.ID] = ProductOf(f)
	if f.Vendor != nil {
		x.Vendors[f.Vendor.ID] = Clip(f.Vendor.Name)
	}
}

func (x *Inventory) Remove(id int) {
	e := x.Spools[id]
	if e == nil {
		return
	}
	delete(x.Spools, id)
	for _, key := range e.Keys.All {
		sum := Checksum(key)
		if x.ByKey[sum] = slices.DeleteFunc(x.ByKey[sum], func(n int) bool { return n == id }); len(x.ByKey[sum]) == 0 {
			delete(x.ByKey, sum)
		}
	}
}

// Refill makes the index agree with a listing of all spools. It works in
// place, so that it needs no second copy. If the listing fails, nothing is
// forgotten.
func (x *Inventory) Refill(each func(func(api.Spool)) error) error {
	for _, e := range x.Spools {
		e.listed = false
	}
	inUse := map[int]bool{}
	err := each(func(s api.Spool) {
		if !inUse[s.Filament.ID] {
			inUse[s.Filament.ID] = true
			x.PutProduct(*s.Filament)
		}
		x.putSpool(s)
	})
	if err != nil {
		return err
	}
	for id, e := range x.Spools {
		if !e.listed {
			x.Remove(id)
		}
	}
	maps.DeleteFunc(x.Products, func(id int, _ *Product) bool { return !inUse[id] })
	return nil
}

// Holders returns the spools that have a key from any of the given origins,
// the oldest first.
func (x *Inventory) Holders(key string, from ...origin) []*Spool {
	var found []*Spool
	for _, id := range x.ByKey[Checksum(key)] {
		e := x.Spools[id]
		if slices.ContainsFunc(from, func(o origin) bool { return e.Keys.Has(o, key) }) {
			found = append(found, e)
		}
	}
	return found
}

// IsClone reports whether a spool has its keys only because the user cloned
// another of ours, whose extra fields came along.
func (x *Inventory) IsClone(e *Spool) bool {
	n := e.Notes()
	for _, key := range e.Keys.All {
		for _, other := range x.Holders(key, NativeTag, OwnField, IdentityNote) {
			if other.ID < e.ID && n.Made != "" && other.Notes().Made == n.Made {
				return true
			}
		}
	}
	return false
}
