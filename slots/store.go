package slots

import (
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/util/watch"
	"spoolagent/reader"
)

// Options configures a [Store].
type Options struct {
	// Tools has an entry for each slot: the tool that it feeds.
	Tools []int
	// NoReader marks the slots that have no reader of their own.
	NoReader []bool
	// File keeps the slots across restarts. Without it they live in memory.
	File string
	// Complete, if set, fills in typical values and names the keys that it filled.
	Complete func(formats.Filament) (formats.Filament, []string)
	Log      zerolog.Logger
}

// Store weighs the evidence about each slot. Its methods may be called from
// any goroutine. Its only clock is the time of the sightings that it is given.
type Store struct {
	options  Options
	snapshot watch.Value[Snapshot]
	saver    *saver

	mu      sync.Mutex
	slots   []*slot
	spare   []record // Saved slots that the config no longer has.
	loads   uint64
	tools   map[int]int
	feeding int
	now     time.Time
	// stale and unsaved say that the snapshot and the file are out of date.
	stale, unsaved bool
	// drifted says that the file lacks changes too small to save at once.
	drifted bool
}

type sensing int

const (
	noSensor sensing = iota
	absent
	present
)

type slot struct {
	record
	number int
	heard  []*heard
	// looks counts the reader's latest good looks, up to missesToLeave.
	looks int
	fault string
	hint  string

	sensor sensing
	// trippedAt and rescannedAt are when the sensor found filament and when
	// the user asked for a fresh look.
	trippedAt, rescannedAt time.Time
	// removed is the spool that the sensor saw go.
	removed  *spool
	takeover *takeover
	// shown is the slot as the newest snapshot has it.
	shown *Slot
}

func (s *slot) justLoaded(now time.Time) bool {
	return s.sensor == present && s.Spool == nil && !s.trippedAt.IsZero() && now.Sub(s.trippedAt) < loading
}

func (s *slot) rescanning(now time.Time) bool {
	return !s.rescannedAt.IsZero() && now.Sub(s.rescannedAt) < settle
}

// Open returns a store with the slots as they were last saved. A state file
// that is damaged or cannot be written is logged, and stops nothing.
func Open(o Options) *Store {
	st := &Store{options: o, feeding: -1}
	saved := st.restore()
	for n := range o.Tools {
		s := &slot{number: n, record: record{State: Unknown}}
		if n < len(saved) {
			s.record = saved[n]
		}
		st.slots = append(st.slots, s)
	}
	st.spare = saved[min(len(saved), len(st.slots)):]
	st.SetTools(nil)
	return st
}

// Snapshot returns the slots as they are, and a channel that is closed once
// they have changed.
func (st *Store) Snapshot() (Snapshot, <-chan struct{}) { return st.snapshot.Get() }

// touch marks a change that must be published and saved.
func (st *Store) touch() { st.stale, st.unsaved = true, true }

// change runs edit under the lock, then saves and publishes what it did.
func (st *Store) change(edit func()) {
	st.mu.Lock()
	defer st.mu.Unlock()
	edit()
	if st.unsaved {
		st.save()
	}
	if st.stale {
		st.stale = false
		st.publish()
	}
}

func (st *Store) changeSlot(n int, edit func(*slot)) error {
	if n < 0 || n >= len(st.slots) {
		return fmt.Errorf("there is no slot %d; slots count from 0 to %d", n, len(st.slots)-1)
	}
	st.change(func() { edit(st.slots[n]) })
	return nil
}

// changeLoad edits a spool, unless it has left the slot meanwhile.
func (st *Store) changeLoad(n int, load uint64, edit func(*slot)) {
	_ = st.changeSlot(n, func(s *slot) {
		if s.Spool != nil && s.Spool.Load == load {
			edit(s)
		}
	})
}

// Observe takes one look by a slot's reader into account.
func (st *Store) Observe(look reader.Sighting) {
	_ = st.changeSlot(look.Slot, func(s *slot) {
		if look.At.After(st.now) {
			st.now = look.At
		}
		s.listen(look, st.feeding)
		if s.fault = ""; look.Fault != nil {
			s.fault = look.Fault.Advice
		} else {
			st.judge(s)
		}
		st.stale = st.stale || s.outdated()
	})
}

// Set loads a slot with values that the user gave. They last until the slot is
// cleared or another tag arrives. If the slot's tag says nothing itself, they
// describe that tag's spool.
func (st *Store) Set(slotNumber int, f formats.Filament) error {
	if f.Material == "" && f.SpoolID == 0 {
		return errors.New("give the material or a Spoolman spool ID")
	}
	return st.changeSlot(slotNumber, func(s *slot) {
		next := &spool{Manual: &f}
		if old := s.Spool; old != nil && old.Tag.Format == "" && (old.Manual != nil || old.spoolID() == 0) {
			next.Tag, next.UIDs, next.LastSeen = old.Tag, old.UIDs, old.LastSeen
		}
		s.dismiss()
		st.load(s, next)
	})
}

// Clear empties a slot. A tag that is in range loads it again only after a
// [Store.Rescan], or once it has left and come back.
func (st *Store) Clear(slotNumber int) error {
	return st.changeSlot(slotNumber, func(s *slot) {
		s.dismiss()
		st.unload(s, Empty)
	})
}

// Rescan makes a slot believe the tag that is in range. With none in range,
// the slot stays as it is.
func (st *Store) Rescan(slotNumber int) error {
	return st.changeSlot(slotNumber, func(s *slot) {
		s.rescannedAt = st.now
		for _, h := range s.heard {
			h.dismissed = h.dismissed && !h.inRange()
		}
	})
}

// SetSensor tells whether a slot's filament sensor finds filament. While it
// finds none, the slot is empty, and a tag that arrives waits for it.
func (st *Store) SetSensor(slotNumber int, filament bool) {
	_ = st.changeSlot(slotNumber, func(s *slot) {
		switch {
		case filament && s.sensor != present:
			if s.sensor == absent {
				s.trippedAt = st.now
			}
			if s.sensor = present; s.State == Empty {
				s.State = Unknown
				st.touch()
			}
			st.judge(s)
		case !filament && s.sensor != absent:
			s.sensor = absent
			if s.State != Empty {
				s.removed = s.Spool
				st.unload(s, Empty)
			}
		}
	})
}

// ForgetSensor says that a slot's sensor can no longer be asked, so that tags
// alone decide again.
func (st *Store) ForgetSensor(slotNumber int) {
	_ = st.changeSlot(slotNumber, func(s *slot) { s.sensor = noSensor })
}

// SetFeeding names the slot that a job is drawing filament from, or -1.
func (st *Store) SetFeeding(slotNumber int) {
	st.change(func() {
		if slotNumber == st.feeding {
			return
		}
		st.feeding = slotNumber
		for _, s := range st.slots {
			s.takeover = nil
		}
	})
}

// SetTools replaces the map from tools to slots. Nil restores the one that
// the store was opened with.
func (st *Store) SetTools(tools map[int]int) {
	if tools = maps.Clone(tools); tools == nil {
		tools = map[int]int{}
		for n, tool := range st.options.Tools {
			tools[tool] = n
		}
	}
	st.change(func() {
		if st.tools == nil || !maps.Equal(tools, st.tools) {
			st.tools, st.stale = tools, true
		}
	})
}
