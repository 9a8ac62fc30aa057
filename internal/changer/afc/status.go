// Package afc speaks to the AFC Klipper add-on. Names and values are those of
// extras/AFC.py, AFC_lane.py and AFC_spool.py in AFC 1.1.
package afc

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper/printer"
)

const (
	name      = "AFC"
	afcObject = "AFC"
	hubKind   = "AFC_hub"
)

var (
	afcFields = []string{"lanes", "current_load", "current_lane", "next_lane", "current_state", "error_state", "spoolman", "bypass_state"}
	// Each version has brought new names for moving, so those for rest are listed.
	afcAtRest  = []string{"", "Initialized", "Idle", "Error"}
	laneFields = []string{
		"prep", "load", "status", "remember_spool", "tool_loaded", "loaded_to_hub", "map", "runout_lane", "hub", "dist_hub", "extruder",
		"material", "color", "spool_id", "weight", "extruder_temp", "bed_temp",
	}
)

func laneNames(s printer.State) []string { return printer.Get[[]string](s, afcObject, "lanes") }

func laneObject(s printer.State, lane string) string {
	if s.Has("AFC_lane " + lane) {
		return "AFC_lane " + lane
	}
	return "AFC_stepper " + lane
}

// Kind is AFC.
type Kind struct{}

// Name implements [changer.Kind].
func (Kind) Name() printer.Changer { return name }

// Detect implements [changer.Kind].
func (Kind) Detect(s printer.State) bool { return s.Has(afcObject) }

// Watch implements [changer.Kind].
func (Kind) Watch(s printer.State, add func(string, ...string)) {
	add(afcObject, afcFields...)
	for _, lane := range append(s.Objects("AFC_stepper"), s.Objects("AFC_lane")...) {
		add(lane, laneFields...)
	}
	for _, hub := range s.Objects(hubKind) {
		add(hub, "state", "afc_bowden_length")
	}
}

// Read implements [changer.Kind].
func (Kind) Read(s *printer.State, slots []printer.Slot) {
	if printer.Get[string](*s, afcObject, "spoolman") != "" {
		s.Spoolman, s.ActiveSpoolSetter = printer.ReadOnly, name
	}
	s.Changing = !slices.Contains(afcAtRest, printer.Get[string](*s, afcObject, "current_state"))
	s.Bypass = printer.Get[bool](*s, afcObject, "bypass_state")
	current := printer.Get[string](*s, afcObject, "current_load")
	if tools := laneTools(*s, current); len(tools) > 0 && !s.Bypass {
		s.Tool = tools[0]
	}

	lanes := laneNames(*s)
	s.Places, s.Bays = len(lanes), make([]printer.Bay, len(slots))
	for n, lane := range assignLanes(lanes, slots) {
		if lane != "" {
			s.Bays[n] = readLane(*s, lane)
		}
	}
	for _, lane := range lanes {
		for _, tool := range laneTools(*s, lane) {
			if s.Map == nil {
				s.Map = map[int]string{}
			}
			s.Map[tool] = lane
		}
	}
	if s.Bypass {
		s.Tools = map[int]int{}
		return
	}
	// Until AFC has restored its saved state, no lane has a tool.
	s.ToolsKnown, s.Tools, s.Slot = s.Map != nil, s.SlotsFor(s.Map), s.SlotOfBay(current)
	if s.Changing {
		loading := printer.Get[string](*s, afcObject, "current_lane")
		s.Moving = s.SlotOfBay(cmp.Or(loading, current))
		if next := cmp.Or(printer.Get[string](*s, afcObject, "next_lane"), loading); next != current {
			s.Next = s.SlotOfBay(next)
		}
	}
}

// backups follows each lane's runout lane, up to one that has no filament.
func backups(s printer.State, first string) (chain []string) {
	for lane := first; ; chain = append(chain, lane) {
		lane = printer.Get[string](s, laneObject(s, lane), "runout_lane")
		if lane == first || slices.Contains(chain, lane) || !printer.Get[bool](s, laneObject(s, lane), "prep") {
			return chain
		}
	}
}

// assignLanes gives each slot the lane that it names, or else the lane in its
// position unless another slot names that one.
func assignLanes(lanes []string, slots []printer.Slot) []string {
	assigned := make([]string, len(slots))
	for position, lane := range lanes {
		if n := slices.IndexFunc(slots, func(s printer.Slot) bool { return strings.EqualFold(s.Lane, lane) }); n != printer.None {
			assigned[n] = lane
		} else if position < len(slots) && slots[position].Lane == "" {
			assigned[position] = lane
		}
	}
	return assigned
}

// laneTools reads a lane's map, which is one name or a list of them.
func laneTools(s printer.State, lane string) []int {
	names := printer.Get[[]string](s, laneObject(s, lane), "map")
	if names == nil {
		names = strings.Split(printer.Get[string](s, laneObject(s, lane), "map"), ",")
	}
	var tools []int
	for _, name := range names {
		if tool, ok := printer.ToolNumber(strings.TrimSpace(name)); ok {
			tools = append(tools, tool)
		}
	}
	return tools
}

func readLane(s printer.State, lane string) printer.Bay {
	object := laneObject(s, lane)
	bay := printer.Bay{
		Exists: true, Label: "lane " + lane, ID: lane, Backups: backups(s, lane),
		Extended:  s.HasCommand("AFC_SET_SPOOL_TEMP"),
		InUse:     printer.Get[bool](s, object, "tool_loaded"),
		Remembers: printer.Get[bool](s, object, "remember_spool"),
		Material:  printer.Get[string](s, object, "material"),
		Color:     changer.BareColor(printer.Get[string](s, object, "color")),
		NozzleC:   int(printer.Get[float64](s, object, "extruder_temp")),
		BedC:      int(printer.Get[float64](s, object, "bed_temp")),
		WeightG:   printer.Get[float64](s, object, "weight"),
		SpoolID:   printer.Get[int](s, object, "spool_id"),
	}
	bay.Resets, bay.Waking = true, !s.Field(object, "map", new(json.RawMessage))
	bay.Default = bay.Color == "" && bay.SpoolID == 0 && bay.Material != "" && bay.Material == s.Option(afcObject, "default_material_type")
	for _, role := range []string{"current_load", "current_lane"} {
		bay.InUse = bay.InUse || printer.Get[string](s, afcObject, role) == lane
	}
	var prep, load bool
	read := s.Field(object, "prep", &prep) && s.Field(object, "load", &load)
	// Where a lane's hub has no switch, load means "at the hub", which a lane
	// that AFC calls loaded need not be.
	switch status := printer.Get[string](s, object, "status"); {
	case !prep || !load && status != "Loaded":
		bay.Phase = printer.Unthreaded
	case status == "None":
		bay.Phase = printer.Threading
	}
	// After a runout the tail passes prep first, and is still being printed.
	if read {
		bay.Presence = printer.PresenceOf(prep || load)
	}
	return bay
}

// Inspect implements [changer.Kind].
func (Kind) Inspect(s printer.State, slots []printer.Slot) printer.Inspection {
	lanes := laneNames(s)
	served := assignLanes(lanes, slots)
	found := printer.Inspection{Summary: "AFC, lanes " + strings.Join(lanes, ", "), Setting: "lane"}
	for n, lane := range served {
		if lane == "" {
			found.Faults = append(found.Faults, printer.NewProblem(printer.ChooseFrom("lane", lanes), "Slot %d matches no AFC lane", n))
		}
	}
	found.Unserved = slices.DeleteFunc(lanes, func(lane string) bool { return slices.Contains(served, lane) })
	return found
}
