package slots

import (
	"fmt"
	"maps"
	"slices"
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
	// Now is the clock. Without it, the time is that of the latest sighting.
	Now func() time.Time
	Log zerolog.Logger
}

// Store weighs the evidence about each slot. Its methods may be called from
// any goroutine.
type Store struct {
	options  Options
	snapshot watch.Value[Snapshot]
	saver    *saver

	mu    sync.Mutex
	model model
	tools map[int]int
	shown []Slot
}

// Open returns a store with the slots as they were last saved. A state file
// that is damaged or cannot be written is logged, and stops nothing.
func Open(o Options) *Store {
	st := &Store{options: o, model: model{memory: memory{spools: map[uint64]*spool{}, lookedUp: map[string]uint64{}}, feeding: -1, moving: -1}}
	saved := st.restore()
	for n := range o.Tools {
		s := &slot{number: n}
		if n < len(saved) {
			s.belief = saved[n]
		}
		if st.hasReader(n) {
			s.expect(s.Resting)
		}
		st.model.slots = append(st.model.slots, s)
	}
	st.model.spare = saved[min(len(saved), len(o.Tools)):]
	st.SetTools(nil)
	return st
}

func (st *Store) hasReader(n int) bool {
	return n >= len(st.options.NoReader) || !st.options.NoReader[n]
}

// Snapshot returns the slots as they are, and a channel that is closed once
// they have changed.
func (st *Store) Snapshot() (Snapshot, <-chan struct{}) { return st.snapshot.Get() }

// change runs edit under the lock, then saves and publishes what it did.
func (st *Store) change(edit func()) {
	st.mu.Lock()
	defer st.mu.Unlock()
	m := &st.model
	if st.options.Now != nil {
		st.advance(st.options.Now())
	}
	if edit(); m.unsaved {
		st.save()
	}
	if m.stale {
		m.stale = false
		st.publish(m.slots...)
	}
}

func (st *Store) advance(now time.Time) {
	if now.After(st.model.now) {
		st.model.now = now
		st.model.expire()
	}
}

func (st *Store) noSuchSlot(n int) error {
	if count := len(st.model.slots); n < 0 || n >= count {
		return fmt.Errorf("there is no slot %d; slots count from 0 to %d", n, count-1)
	}
	return nil
}

func (st *Store) changeSlot(n int, edit func(*slot) error) (err error) {
	st.change(func() {
		if err = st.noSuchSlot(n); err == nil {
			err = edit(st.model.slots[n])
		}
	})
	return err
}

// apply is changeSlot for an edit that cannot fail.
func (st *Store) apply(n int, edit func(*slot)) error {
	return st.changeSlot(n, func(s *slot) error { edit(s); return nil })
}

// changeLoad edits a spool, unless it has left the slot meanwhile.
func (st *Store) changeLoad(n int, load uint64, edit func(*slot, *spool)) {
	_ = st.apply(n, func(s *slot) {
		if load != 0 && s.Load == load {
			edit(s, st.model.spools[s.shown()])
		}
	})
}

// Tick lets time pass where no reader does, so that a [Tap] expires.
func (st *Store) Tick() { st.change(func() {}) }

// Observe takes one look by a slot's reader into account.
func (st *Store) Observe(look reader.Sighting) {
	_ = st.apply(look.Slot, func(s *slot) {
		st.advance(look.At)
		st.model.look(s, look)
		if !st.model.stale && st.outdated(s) {
			st.publish(s)
		}
	})
}

// Scan takes a scan from outside. One that is refused changes nothing.
func (st *Store) Scan(scan Scan) (err error) {
	st.change(func() {
		var among []*slot
		for _, n := range unique(scan.Slots) {
			if err = st.noSuchSlot(n); err != nil {
				return
			}
			among = append(among, st.model.slots[n])
		}
		st.advance(scan.At)
		err = st.model.scan(scan, among)
	})
	return err
}

// Set takes the user's word on what a slot holds. If that is a tagged spool,
// the word stays with its tags until [Store.Rescan], or until one is rewritten.
func (st *Store) Set(slotNumber int, f formats.Filament) error {
	return st.Tell(slotNumber, Word{Filament: f})
}

// Tell is [Store.Set] for what a person said in another program.
func (st *Store) Tell(slotNumber int, w Word) error {
	if err := w.valid(); err != nil {
		return err
	}
	return st.apply(slotNumber, func(s *slot) { st.model.tell(s, w) })
}

// Assume takes what a changer already holds, where nothing better is known.
func (st *Store) Assume(slotNumber int, w Word) {
	if w.valid() == nil {
		_ = st.apply(slotNumber, func(s *slot) { st.model.assume(s, w) })
	}
}

// Retract says that the changer's record of a slot was blanked. A spool that
// was known from nothing else is then unknown.
func (st *Store) Retract(slotNumber int) {
	_ = st.apply(slotNumber, func(s *slot) {
		if sp := st.model.spools[s.shown()]; sp != nil && len(sp.Tags) == 0 && sp.Said != nil && sp.Said.Source == FromChanger {
			st.model.believe(s, "Its entry in the changer was cleared.", somethingElse)
		}
	})
}

// Unpick says that a person took the slot's spool off its tool in another
// program. A spool with a tag may well still be there, so it is only doubted.
func (st *Store) Unpick(slotNumber int, by string) {
	_ = st.apply(slotNumber, func(s *slot) {
		why := fmt.Sprintf("You cleared it in %s.", by)
		if sp := st.model.spools[s.shown()]; sp != nil && len(sp.Tags) == 0 {
			st.model.believe(s, why, somethingElse)
		} else if sp != nil && !s.hears(sp) {
			st.model.unsettle(s, why)
		}
	})
}

// Confirm takes the user's word that the spool shown is right.
func (st *Store) Confirm(slotNumber int) error {
	return st.changeSlot(slotNumber, func(s *slot) error {
		sp := st.model.spools[s.shown()]
		if sp == nil {
			return fmt.Errorf("slot %d shows no spool to confirm; say what it holds with SPOOLS or SPOOL_SET", slotNumber)
		}
		st.model.choose(s, sp, "You confirmed it.")
		return nil
	})
}

// Choose takes the user's word that a slot holds a remembered spool. Zero
// stands for something else.
func (st *Store) Choose(slotNumber int, number uint64) error {
	return st.changeSlot(slotNumber, func(s *slot) error {
		switch sp := st.model.spools[number]; {
		case sp != nil:
			st.model.choose(s, sp, "You picked it.")
		case number == somethingElse:
			s.Empty, s.Removed = false, nil
			st.model.believe(s, "You said that it is none of the spools that were offered.", somethingElse)
			st.model.overrule(s)
			st.model.touch()
		default:
			return fmt.Errorf("no spool %d is remembered; SPOOLS lists those that are", number)
		}
		return nil
	})
}

// Recent lists up to n remembered spools that no slot is sure of, newest first.
// Of untagged spools that are described alike, it lists one.
func (st *Store) Recent(n int) (recent []Candidate) {
	st.mu.Lock()
	defer st.mu.Unlock()
	m := &st.model
	for _, sp := range slices.Backward(slices.SortedFunc(maps.Values(m.spools), byUse)) {
		if len(recent) >= n {
			break
		}
		c := st.candidate(sp)
		alike := slices.ContainsFunc(recent, func(o Candidate) bool { return c.UID == "" && o.UID == "" && sameContent(c.Filament, o.Filament) })
		if !sp.bare() && !alike && !slices.ContainsFunc(m.slots, func(s *slot) bool { return s.sureOf(sp) }) {
			recent = append(recent, c)
		}
	}
	return recent
}

// Clear empties a slot. A tag that is in range loads it again only after a
// [Store.Rescan], or once it has left and come back.
func (st *Store) Clear(slotNumber int) error {
	return st.apply(slotNumber, func(s *slot) {
		st.model.empty(s, "You cleared it.")
		s.Removed = nil
		st.model.overrule(s)
	})
}

// Rescan makes a slot go by its spool's tag, and not by what the user said of
// it, and believe the tag that is in range.
func (st *Store) Rescan(slotNumber int) error { return st.apply(slotNumber, st.model.rescan) }

// SetSensor tells whether a slot's filament sensor finds filament. While it
// finds none, the slot is empty, and a tag that arrives waits for it.
func (st *Store) SetSensor(slotNumber int, filament bool) {
	reading := absent
	if filament {
		reading = present
	}
	_ = st.apply(slotNumber, func(s *slot) { st.model.sense(s, reading) })
}

// ForgetSensor says that a slot's sensor can no longer be asked, so that tags
// alone decide again.
func (st *Store) ForgetSensor(slotNumber int) {
	_ = st.apply(slotNumber, func(s *slot) { st.model.sense(s, noSensor) })
}

// MarkEmpty takes a changer's opinion of a slot that has no sensor. A tag
// overrules it, and once it is withdrawn the spool is back, in doubt.
func (st *Store) MarkEmpty(slotNumber int, empty bool) {
	_ = st.apply(slotNumber, func(s *slot) { st.model.markEmpty(s, empty) })
}

// SetFeeding names the slot that a job is drawing filament from, or -1.
func (st *Store) SetFeeding(slotNumber int) {
	st.change(func() { st.model.turn(slotNumber, st.model.moving) })
}

// SetMoving names the slot whose spool a changer is turning outside a job, or -1.
func (st *Store) SetMoving(slotNumber int) {
	st.change(func() { st.model.turn(st.model.feeding, slotNumber) })
}

// SetUnconfirmed casts doubt on a loaded spool, until its tag is heard again.
func (st *Store) SetUnconfirmed(slotNumber int, load uint64) {
	st.changeLoad(slotNumber, load, func(s *slot, sp *spool) {
		if s.Doubt == "" {
			st.model.miss(s, sp, tagMissing)
		}
	})
}

// Suspect is like [Store.SetUnconfirmed] for a doubt that may well pass by
// itself: the slot gets no notice.
func (st *Store) Suspect(slotNumber int, load uint64) {
	st.changeLoad(slotNumber, load, func(s *slot, sp *spool) {
		if !s.inDoubt() {
			st.model.miss(s, sp, "")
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
			st.tools, st.model.stale = tools, true
		}
	})
}
