// Package match decides which of Spoolman's records a tag means. It is pure:
// it has no network, no clock and no disk.
package match

import (
	"hash/crc32"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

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
	extra                                 scalars
	// Registered is a checksum, since it is only compared.
	Registered uint32
	// lastUsed is in Unix seconds.
	lastUsed uint32
	Archived bool
	// NativeTags says that the server has them.
	NativeTags bool
	// Edited says that the record holds something that we did not put there.
	Edited bool
	// Entered says that somebody typed or weighed the amount left.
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
	changes   uint64
	Spools    map[int]*Spool
	Products  map[int]*Product
	vendors   map[int]string
	// ByKey maps a key's checksum to spool IDs, in rising order.
	ByKey map[uint32][]int
}

func NewInventory(materials *profiles.Table) *Inventory {
	return &Inventory{materials: materials, Spools: map[int]*Spool{}, Products: map[int]*Product{}, vendors: map[int]string{}, ByKey: map[uint32][]int{}}
}

// Compact makes the entry for a spool, without storing it.
func (c *Inventory) Compact(s api.Spool) Spool {
	raw := s.Extra.Text(NotesField)
	if len(raw) > maxNotes {
		raw = ""
	}
	n := Decode[Notes](raw)
	e := Spool{
		ID: s.ID, ProductID: s.Filament.ID,
		remaining: -1, initial: s.InitialWeight, used: s.UsedWeight, spoolWeight: s.SpoolWeight,
		Location: Clip(s.Location), lot: Clip(s.Lot), Keys: keysOf(s, n), rawNotes: raw,
		Registered: Checksum(s.Registered), extra: scalarsOf(s.Extra),
		Archived: s.Archived, NativeTags: s.Tags != nil, Edited: edited(s, n), listed: true,
	}
	if s.Remaining != nil {
		e.remaining = max(*s.Remaining, 0)
	}
	if at, err := time.Parse(time.RFC3339, s.LastUsed); err == nil {
		e.lastUsed = uint32(at.Unix())
	}
	// Booking usage sets the time of last use, and typing an amount does not.
	// A weighing does too, but leaves a round figure, which no length comes to.
	e.Entered = e.used > 0 && (s.LastUsed == "" || isRound(e.used, 10))
	if old := c.Spools[s.ID]; old != nil && old.Registered == e.Registered {
		e.Entered = e.Entered || old.Entered || e.used < old.used || e.used > old.used+1 && (e.lastUsed == old.lastUsed || isRound(e.used, 100))
	}
	return e
}

// isRound reports whether grams is a whole number of the given parts of a gram.
func isRound(grams, parts float64) bool { return math.Abs(grams*parts-math.Round(grams*parts)) < 1e-7 }

func edited(s api.Spool, n Notes) bool {
	return Annotated(s, n) || s.LastUsed != "" || s.UsedWeight != n.UsedG
}

// Annotated reports whether a record holds anything but usage that we did not put there.
func Annotated(s api.Spool, n Notes) bool {
	for key := range s.Extra {
		if key != UIDsField && key != NotesField && s.Extra.Text(key) != "" {
			return true
		}
	}
	return s.Archived || s.Comment != "" || s.Price != 0 || s.Location != "" && s.Location != n.Stay.At
}

// Put stores a spool and its filament.
func (c *Inventory) Put(s api.Spool) *Spool {
	c.PutProduct(*s.Filament)
	return c.putSpool(s)
}

// PutEvent is Put for a spool from the feed. Its copy of the filament may have
// been read before an edit whose own event came first.
func (c *Inventory) PutEvent(s api.Spool) {
	if c.changes++; c.Products[s.Filament.ID] == nil {
		c.PutProduct(*s.Filament)
	}
	c.putSpool(s)
}

func (c *Inventory) putSpool(s api.Spool) *Spool {
	e := new(c.Compact(s))
	if old := c.Spools[e.ID]; old == nil || old.Keys != e.Keys {
		c.Remove(e.ID)
		for _, key := range e.Keys.All {
			sum := Checksum(key)
			if at, found := slices.BinarySearch(c.ByKey[sum], e.ID); !found {
				c.ByKey[sum] = slices.Insert(c.ByKey[sum], at, e.ID)
			}
		}
	}
	c.Spools[e.ID] = e
	return e
}

// PutProduct stores a filament and its vendor.
func (c *Inventory) PutProduct(f api.Filament) {
	c.changes++
	c.Products[f.ID] = ProductOf(f)
	if f.Vendor != nil {
		c.vendors[f.Vendor.ID] = Clip(f.Vendor.Name)
	}
}

func (c *Inventory) Remove(id int) {
	e := c.Spools[id]
	if e == nil {
		return
	}
	c.changes++
	delete(c.Spools, id)
	for _, key := range e.Keys.All {
		sum := Checksum(key)
		if c.ByKey[sum] = slices.DeleteFunc(c.ByKey[sum], func(n int) bool { return n == id }); len(c.ByKey[sum]) == 0 {
			delete(c.ByKey, sum)
		}
	}
}

// Refill makes the index agree with a listing of all spools. It works in
// place, so that it needs no second copy. If the listing fails, nothing is
// forgotten.
func (c *Inventory) Refill(each func(func(api.Spool)) error) error {
	for _, e := range c.Spools {
		e.listed = false
	}
	inUse := map[int]bool{}
	err := each(func(s api.Spool) {
		if !inUse[s.Filament.ID] {
			inUse[s.Filament.ID] = true
			c.PutProduct(*s.Filament)
		}
		c.putSpool(s)
	})
	if err != nil {
		return err
	}
	for id, e := range c.Spools {
		if !e.listed {
			c.Remove(id)
		}
	}
	maps.DeleteFunc(c.Products, func(id int, _ *Product) bool { return !inUse[id] })
	return nil
}

// Holders returns the spools that have a key from any of the given origins,
// the oldest first.
func (c *Inventory) Holders(key string, from ...origin) []*Spool {
	var found []*Spool
	for _, id := range c.ByKey[Checksum(key)] {
		e := c.Spools[id]
		if slices.ContainsFunc(from, func(o origin) bool { return e.Keys.Has(o, key) }) {
			found = append(found, e)
		}
	}
	return found
}

// IsClone reports whether a spool has keys, and has them all only because the
// user cloned another, whose extra fields came along.
func (c *Inventory) IsClone(e *Spool) bool {
	for _, key := range e.Keys.All {
		if !c.inherited(e, key) {
			return false
		}
	}
	return e.Keys != ""
}

// inherited reports whether a spool has a key by cloning. Once an original that
// we did not make is archived, its clone is taken for the refill and has the tag.
func (c *Inventory) inherited(e *Spool, key string) bool {
	return slices.ContainsFunc(c.Holders(key, NativeTag, OwnField, otherField, IdentityNote), func(older *Spool) bool {
		if older.ID >= e.ID || e.Keys.Has(NativeTag, key) {
			return false
		}
		n, o := e.Notes(), older.Notes()
		return n.Made == o.Made && (n.Made != "" || !older.Archived && (older.ProductID == e.ProductID || n.Content != "" && n.Content == o.Content))
	})
}

// SetVendor follows a change to a vendor whose spools are held.
func (c *Inventory) SetVendor(v api.Vendor, deleted bool) {
	c.changes++
	if _, known := c.vendors[v.ID]; deleted {
		delete(c.vendors, v.ID)
	} else if known {
		c.vendors[v.ID] = Clip(v.Name)
	}
}

// Copy returns an inventory for [Inventory.Stock] and [Inventory.Materials]
// that later changes leave alone. That is last, if it is still true.
func (c *Inventory) Copy(last *Inventory) *Inventory {
	if last != nil && last.changes == c.changes {
		return last
	}
	return &Inventory{materials: c.materials, changes: c.changes, Spools: maps.Clone(c.Spools), Products: maps.Clone(c.Products), vendors: maps.Clone(c.vendors)}
}
