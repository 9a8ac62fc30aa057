package happyhare

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper/printer"
)

// Extruder implements [changer.Kind].
func (Kind) Extruder(s printer.State, _ int) string {
	if !s.Has("extruder1") {
		return "extruder"
	}
	return s.Option(mmuObject, "extruder")
}

// Route implements [changer.Kind]. It follows MMU_START_SETUP.
func (Kind) Route(s printer.State, job changer.Job, r changer.Routing) changer.Routing {
	setup, setsUp := job.Calls(s, "MMU_START_SETUP")
	if printer.Get[int](s, mmuObject, "gate") == bypassGate {
		// With nothing in the bypass, a T command loads its gate as usual.
		r.Bypass = r.Bypass || job.AnyTool
		return r
	}
	if _, loads := job.Calls(s, "MMU_START_LOAD_INITIAL_TOOL"); loads && setsUp {
		r.Tool, _ = strconv.Atoi(changer.Param(setup, "INITIAL_TOOL"))
	}
	strategy := printer.Get[string](s, softwareVars, "automap_strategy")
	skipped := printer.Get[struct {
		Skip bool `json:"skip_automap"`
	}](s, mmuObject, "slicer_tool_map").Skip
	if !setsUp && job.StartCode != nil || skipped || !slices.Contains(strategies, strategy) {
		return r
	}
	r.Automap, r.Map = true, maps.Clone(r.Map)
	for _, want := range job.Tools {
		if gate := automap(s, strategy, want); gate != printer.None {
			r.Map[want.Tool] = strconv.Itoa(gate)
		} else {
			r.Unmatched = append(r.Unmatched, want.Tool)
		}
	}
	return r
}

// Assign implements [changer.Kind].
func (Kind) Assign(tools map[int]string, tool int, gate string) map[int]string {
	tools[tool] = gate
	return tools
}

// Remap implements [changer.Kind].
func (Kind) Remap(tool int, gate string) []string {
	return []string{fmt.Sprintf("MMU_TTG_MAP TOOL=%d GATE=%s QUIET=1", tool, gate)}
}

// Automap implements [changer.Kind].
func (Kind) Automap(on bool) []string {
	if on {
		return []string{"MMU_SLICER_TOOL_MAP SKIP_AUTOMAP=0"}
	}
	return []string{"MMU_SLICER_TOOL_MAP SKIP_AUTOMAP=1"}
}

// Turn implements [changer.Kind]. MMU_TEST_LOAD stops short of the extruder and
// heats nothing. MMU_TEST_MOVE must not be used: it drives whatever is loaded.
func (Kind) Turn(s printer.State, slot int) (changer.Turn, error) {
	bay := s.Bays[slot]
	switch {
	case printer.Get[string](s, mmuObject, "filament") != "Unloaded":
		return changer.Turn{}, errors.New("filament is loaded, or may be; unload it first")
	case !printer.Get[bool](s, mmuObject, "is_homed"):
		return changer.Turn{}, errors.New("the selector is not homed; run MMU_HOME first")
	case bay.Marked == printer.Absent:
		return changer.Turn{}, fmt.Errorf("%s is marked empty; run MMU_CHECK_GATE GATE=%s first", bay.Label, bay.ID)
	}
	length, err := changer.TurnLength(shortestBowden(s))
	turn := changer.Turn{Move: []string{fmt.Sprintf("MMU_TEST_LOAD LENGTH=%d", length), "MMU_UNLOAD"}}
	if strconv.Itoa(printer.Get[int](s, mmuObject, "gate")) != bay.ID {
		turn.Select = []string{"MMU_SELECT GATE=" + bay.ID}
	}
	return turn, err
}

// shortestBowden reads the calibrated lengths, which version 4 keeps for each unit.
func shortestBowden(s printer.State) (mm float64) {
	for name, raw := range printer.Get[map[string]json.RawMessage](s, "save_variables", "variables") {
		var lengths []float64
		if !strings.HasPrefix(name, "mmu_") || !strings.HasSuffix(name, "bowden_lengths") || json.Unmarshal(raw, &lengths) != nil {
			continue
		}
		for _, length := range lengths {
			if length > 0 && (mm == 0 || length < mm) {
				mm = length
			}
		}
	}
	return mm
}
