package printer

import (
	"maps"
	"slices"
	"time"
)

const (
	// Klipper shows every switch as "no filament" until its first report, and
	// Happy Hare restores its gates 2.5 s after the start.
	settleTime = 4 * time.Second
	// A switch must stay open this long to count, since moving filament can
	// make it flicker.
	removalTime = time.Second
	// A sensor's last word outlasts a restart of Klipper. Otherwise a spool
	// that is on its holder but not threaded would load and unload each time.
	absenceTime = 30 * time.Second
)

// feed passes changes on to the store, each once.
type feed struct {
	store   Store
	feeding int
	moving  int
	tools   map[int]int
	sensors []sensor
}

type sensor struct {
	// told is what the store believes, and reading what Klipper last showed.
	told, reading Presence
	// due is when the reading will be believed, if it differs and still stands.
	due time.Time
}

func (s sensor) pending() bool { return s.told != s.reading }

func newFeed(store Store, slots int) feed {
	return feed{store: store, feeding: None, moving: None, sensors: make([]sensor, slots)}
}

func (f *feed) setTools(s State) {
	if s.ToolsKnown && (!maps.Equal(s.Tools, f.tools) || (s.Tools == nil) != (f.tools == nil)) {
		f.tools = s.Tools
		f.store.SetTools(s.Tools)
	}
}

func (f *feed) setFeeding(slot int) {
	if slot != f.feeding {
		f.feeding = slot
		f.store.SetFeeding(slot)
	}
}

func (f *feed) setMoving(slot int) {
	if slot != f.moving {
		f.moving = slot
		f.store.SetMoving(slot)
	}
}

// sense takes one reading. settled is when Klipper's readings become
// trustworthy, and is zero while Klipper is away.
func (f *feed) sense(slot int, reading Presence, now, settled time.Time) {
	s := &f.sensors[slot]
	if reading != s.reading {
		s.reading, s.due = reading, now
		if reading == Absent {
			s.due = now.Add(removalTime)
		} else if settled.IsZero() {
			s.due = now.Add(absenceTime)
		}
	}
	if reading != Present && s.due.Before(settled) {
		s.due = settled
	}
	if !s.pending() || now.Before(s.due) {
		return
	}
	if s.told = reading; reading == Untold {
		f.store.ForgetSensor(slot)
	} else {
		f.store.SetSensor(slot, reading == Present)
	}
}

func (f *feed) removalPending() bool {
	return slices.ContainsFunc(f.sensors, func(s sensor) bool { return s.pending() && s.reading == Absent })
}

// deadlines lists when readings fall due.
func (f *feed) deadlines() []time.Time {
	var times []time.Time
	for _, s := range f.sensors {
		if s.pending() {
			times = append(times, s.due)
		}
	}
	return times
}
