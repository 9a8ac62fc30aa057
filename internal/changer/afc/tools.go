package afc

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
)

const resetCommand = "RESET_AFC_MAPPING"

// Extruder implements [changer.Kind].
func (Kind) Extruder(s printer.State, tool int) string {
	if !s.Has("extruder1") {
		return "extruder"
	}
	return printer.Get[string](s, laneObject(s, s.Map[tool]), "extruder")
}

// Route implements [changer.Kind].
func (Kind) Route(s printer.State, job changer.Job, r changer.Routing) changer.Routing {
	if _, resets := job.Calls(s, resetCommand); !resets {
		return r
	}
	// A lane gets the tool that its config names, or else the lowest that is left.
	left := slices.Sorted(maps.Keys(r.Map))
	r.ResetBy, r.Map = resetCommand, map[int]string{}
	var unnamed []string
	for _, lane := range laneNames(s) {
		if tool, named := printer.ToolNumber(s.Option(laneObject(s, lane), "map")); named {
			r.Map[tool] = lane
			left = slices.DeleteFunc(left, func(t int) bool { return t == tool })
		} else {
			unnamed = append(unnamed, lane)
		}
	}
	for i := range min(len(unnamed), len(left)) {
		r.Map[left[i]] = unnamed[i]
	}
	if s.Tool != printer.None {
		for tool, lane := range r.Map {
			if lane == s.Map[s.Tool] {
				r.Tool = tool
			}
		}
	}
	return r
}

// Assign implements [changer.Kind]. AFC swaps the tools of the two lanes.
func (Kind) Assign(tools map[int]string, tool int, lane string) map[int]string {
	before := tools[tool]
	for other := range tools {
		if tools[other] == lane {
			tools[other] = before
		}
	}
	tools[tool] = lane
	return tools
}

// Remap implements [changer.Kind].
func (Kind) Remap(tool int, lane string) []string {
	var s script
	s.add("SET_MAP", printer.Bay{ID: lane}, "MAP=T%d", tool)
	return s
}

// Automap implements [changer.Kind]. AFC has none.
func (Kind) Automap(bool) []string { return nil }

// Turn implements [changer.Kind]. LANE_MOVE has no guard of its own, and would
// run into whatever is in the hub.
func (Kind) Turn(s printer.State, slot int) (changer.Turn, error) {
	bay := s.Bays[slot]
	lane := laneObject(s, bay.ID)
	hub := hubKind + " " + printer.Get[string](s, lane, "hub")
	occupied := true
	loaded := func(name string) bool { return printer.Get[bool](s, laneObject(s, name), "tool_loaded") }
	switch {
	case printer.Get[string](s, afcObject, "current_load") != "" || slices.ContainsFunc(laneNames(s), loaded):
		return changer.Turn{}, errors.New("filament is loaded; unload it first")
	case printer.Get[bool](s, afcObject, "error_state"):
		return changer.Turn{}, errors.New("AFC reports an error; clear that first")
	case !s.Field(hub, "state", &occupied):
		return changer.Turn{}, fmt.Errorf("%s has no hub to show that the tube is free; turn the spool by hand", bay.Label)
	case occupied:
		return changer.Turn{}, errors.New("there is filament in the hub")
	case bay.Phase == printer.Unthreaded:
		return changer.Turn{}, fmt.Errorf("%s is not threaded", bay.Label)
	}
	room := printer.Get[float64](s, hub, "afc_bowden_length")
	if !printer.Get[bool](s, lane, "loaded_to_hub") {
		room += printer.Get[float64](s, lane, "dist_hub")
	}
	length, err := changer.TurnLength(room)
	move := "LANE_MOVE LANE=" + klipper.Quote(bay.ID) + " DISTANCE=%d"
	return changer.Turn{Move: []string{fmt.Sprintf(move, length), fmt.Sprintf(move, -length)}}, err
}
