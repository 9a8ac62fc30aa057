package printer

import (
	"slices"
	"strings"
)

// The names and values here are those of extras/AFC.py and AFC_lane.py in AFC 1.1.
const afcObject = "AFC"

var (
	afcFields = []string{"lanes", "current_load", "current_lane", "current_state", "spoolman", "bypass_state"}
	// Each version has brought new names for moving, so those for rest are listed.
	afcAtRest  = []string{"", "Initialized", "Idle", "Error"}
	laneFields = []string{"prep", "load", "status", "remember_spool", "tool_loaded", "map", "material", "color", "spool_id", "weight", "extruder_temp", "bed_temp"}
)

func isLane(folded string) bool {
	return strings.HasPrefix(folded, "afc_stepper ") || strings.HasPrefix(folded, "afc_lane ")
}

func laneNames(s State) []string { return field[[]string](s, afcObject, "lanes") }

func laneObject(s State, lane string) string {
	if s.Has("AFC_lane " + lane) {
		return "AFC_lane " + lane
	}
	return "AFC_stepper " + lane
}

func interpretAFC(s State, slots []Slot) (State, toolMap) {
	if field[string](s, afcObject, "spoolman") != "" {
		s.Spoolman, s.ActiveSpoolSetter = ReadOnly, string(AFC)
	}
	s.Changing = !slices.Contains(afcAtRest, field[string](s, afcObject, "current_state"))
	s.Bypass = field[bool](s, afcObject, "bypass_state")
	current := field[string](s, afcObject, "current_load")
	if tools := laneTools(s, current); len(tools) > 0 && !s.Bypass {
		s.Tool = tools[0]
	}

	// Until AFC has restored its saved state, no lane has a tool.
	tools := toolMap{known: s.Bypass, slots: map[int]int{}}
	s.Bays = make([]Bay, len(slots))
	for n, lane := range assignLanes(laneNames(s), slots) {
		if lane == "" {
			continue
		}
		s.Bays[n] = readLane(s, lane)
		if s.Bypass {
			continue
		}
		if lane == current {
			s.Slot = n
		}
		for _, tool := range laneTools(s, lane) {
			tools.known, tools.slots[tool] = true, n
		}
	}
	return s, tools
}

// assignLanes gives each slot the lane that it names, or else the lane in its
// position unless another slot names that one.
func assignLanes(lanes []string, slots []Slot) []string {
	assigned := make([]string, len(slots))
	for position, lane := range lanes {
		if n := slices.IndexFunc(slots, func(s Slot) bool { return strings.EqualFold(s.Lane, lane) }); n != None {
			assigned[n] = lane
		} else if position < len(slots) && slots[position].Lane == "" {
			assigned[position] = lane
		}
	}
	return assigned
}

// laneTools reads a lane's map, which is one name or a list of them.
func laneTools(s State, lane string) []int {
	names := field[[]string](s, laneObject(s, lane), "map")
	if names == nil {
		names = strings.Split(field[string](s, laneObject(s, lane), "map"), ",")
	}
	var tools []int
	for _, name := range names {
		if tool, ok := toolNumber(strings.TrimSpace(name)); ok {
			tools = append(tools, tool)
		}
	}
	return tools
}

func readLane(s State, lane string) Bay {
	object := laneObject(s, lane)
	bay := Bay{
		Exists: true, Lane: lane,
		Extended:  s.HasCommand("AFC_SET_SPOOL_TEMP"),
		InUse:     field[bool](s, object, "tool_loaded"),
		Remembers: field[bool](s, object, "remember_spool"),
		Material:  field[string](s, object, "material"),
		Color:     bareColor(field[string](s, object, "color")),
		NozzleC:   int(field[float64](s, object, "extruder_temp")),
		BedC:      int(field[float64](s, object, "bed_temp")),
		WeightG:   field[float64](s, object, "weight"),
		SpoolID:   field[int](s, object, "spool_id"),
	}
	for _, role := range []string{"current_load", "current_lane"} {
		bay.InUse = bay.InUse || field[string](s, afcObject, role) == lane
	}
	var prep, load bool
	read := s.Field(object, "prep", &prep) && s.Field(object, "load", &load)
	// Where a lane's hub has no switch, load means "at the hub", which a lane
	// that AFC calls loaded need not be.
	switch status := field[string](s, object, "status"); {
	case !prep || !load && status != "Loaded":
		bay.Phase = Unthreaded
	case status == "None":
		bay.Phase = Threading
	}
	// After a runout the tail passes prep first, and is still being printed.
	if read {
		bay.presence = presenceOf(prep || load)
	}
	return bay
}
