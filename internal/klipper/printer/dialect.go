package printer

import "slices"

// Dialect reads one kind of changer out of Klipper's status. Package changer
// has them all.
type Dialect interface {
	// Detect reports whether Klipper has this kind. It sees no status yet.
	Detect(s State) bool
	// Name is NoChanger for a kind that has no gates or lanes of its own.
	Name() Changer
	// Watch names the objects and fields that Read needs.
	Watch(s State, add func(object string, fields ...string))
	// Read fills in what the changer knows, from the status in s.
	Read(s *State, slots []Slot)
	// Extruder names the extruder that a tool prints with, or nothing.
	Extruder(s State, tool int) string
	// Inspect says how the slots fit the changer.
	Inspect(s State, slots []Slot) Inspection
}

// interpret fills in the typed fields of s from its status.
func interpret(s State, slots []Slot) State {
	s.Tool, s.Slot, s.Feeding, s.Next, s.Moving, s.Spoolman = None, None, None, None, None, Off
	if !s.Ready {
		return s
	}
	s.Job = Get[JobState](s, "print_stats", "state")
	s.File = Get[string](s, "print_stats", "filename")
	s.Extruded = s.InJob() && Get[float64](s, "print_stats", "filament_used") > 0
	s.ToolsKnown = true
	if s.Dialect != nil {
		s.Dialect.Read(&s, slots)
	}
	return s
}

// SlotOf finds the slot that the config gives a tool, or None.
func SlotOf(tool int, slots []Slot) int {
	return slices.IndexFunc(slots, func(slot Slot) bool { return slot.Tool == tool })
}
