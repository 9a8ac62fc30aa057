package printer

import (
	"slices"
	"strconv"
	"strings"
)

func (c catalog) changer() Changer {
	switch {
	case c.find(mmuObject) != "":
		return HappyHare
	case c.find(afcObject) != "":
		return AFC
	}
	return NoChanger
}

// toolMap is a changer's slot for each tool.
type toolMap struct {
	// known is false while the last map should stand.
	known bool
	// slots is nil where the config's map applies.
	slots map[int]int
}

// interpret fills in the typed fields of s from its status.
func interpret(s State, slots []Slot) (State, toolMap) {
	s.Tool, s.Slot, s.Feeding, s.Spoolman = None, None, None, Off
	if !s.Ready {
		return s, toolMap{}
	}
	s.Job = field[JobState](s, "print_stats", "state")
	s.File = field[string](s, "print_stats", "filename")
	switch s.Changer {
	case HappyHare:
		return interpretHappyHare(s, slots)
	case AFC:
		return interpretAFC(s, slots)
	}
	s.Tool = activeTool(s, slots)
	s.Slot = slotOf(s.Tool, slots)
	return s, toolMap{known: true}
}

func slotOf(tool int, slots []Slot) int {
	return slices.IndexFunc(slots, func(slot Slot) bool { return slot.Tool == tool })
}

// activeTool asks, in turn, everything that can know on a printer without
// changer software.
func activeTool(s State, slots []Slot) int {
	if tool := None; s.Field("toolchanger", "tool_number", &tool) {
		return max(tool, None)
	}
	var active []int
	for _, tool := range s.ToolMacros() {
		macro := macroPrefix + "T" + strconv.Itoa(tool)
		if field[bool](s, macro, "active") || field[float64](s, macro, "active") != 0 {
			active = append(active, tool)
		}
	}
	switch {
	case len(active) == 1:
		return active[0]
	case s.Has("extruder1"):
		return extruderNumber(field[string](s, "toolhead", "extruder"))
	case len(slots) == 1 && len(s.ToolMacros()) <= 1:
		return slots[0].Tool
	}
	return None
}

func extruderNumber(name string) int {
	if name == "extruder" {
		return 0
	}
	if n, err := strconv.ParseUint(strings.TrimPrefix(name, "extruder"), 10, 8); err == nil {
		return int(n)
	}
	return None
}
