package changer_test

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"spoolagent/internal/changer"
	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// objects is Klipper's status, and answers for Moonraker.
type objects map[string]map[string]json.RawMessage

func (o objects) Call(_ context.Context, method string, _, result any) error {
	var reply any = map[string]objects{"status": o}
	switch method {
	case "printer.gcode.help":
		reply = map[string]string{}
	case "printer.objects.list":
		reply = map[string][]string{"objects": slices.Collect(maps.Keys(o))}
	}
	data, _ := json.Marshal(reply)
	return json.Unmarshal(data, result)
}

// look reads a printer with four slots from layers of status.
func look(t *testing.T, layers ...string) printer.State {
	t.Helper()
	status := objects{}
	for _, layer := range layers {
		var change objects
		if err := json.Unmarshal([]byte("{"+layer+"}"), &change); err != nil {
			t.Fatal(err)
		}
		for object, fields := range change {
			if status[object] == nil {
				status[object] = fields
			}
			maps.Copy(status[object], fields)
		}
	}
	s, err := printer.Look(t.Context(), status, []printer.Slot{{}, {Tool: 1, Gate: 1}, {Tool: 2, Gate: 2}, {Tool: 3, Gate: 3}}, kinds.All())
	if err != nil {
		t.Fatal(err)
	}
	s.Settled = true
	return s
}

const (
	hare = `"mmu": {"enabled": true, "num_gates": 4, "action": "Idle", "filament": "Unloaded", "is_homed": true, "tool": 0, "gate": 0,
		"ttg_map": [0, 1, 2, 3], "gate_status": [1, 1, 1, 1], "gate_material": ["PETG", "PLA", "PLA", "ABS"],
		"gate_color": ["ff0000", "ee0000", "blue", "ff0000ff"], "gate_color_rgb": [[1, 0, 0], [0.933, 0, 0], [0, 0, 1], [1, 0, 0]],
		"gate_filament_name": ["", "My PLA", "", ""]},
		"save_variables": {"variables": {"mmu_calibration_bowden_lengths": [900, 900, 900, 900]}}`
	turtle = `"AFC": {"lanes": ["a", "b", "c"], "current_state": "Idle"}, "AFC_hub h": {"state": false, "afc_bowden_length": 400},
		"AFC_stepper a": {"map": "T1", "prep": true, "load": true, "hub": "h", "dist_hub": 100},
		"AFC_stepper b": {"map": "T0", "prep": true, "load": true, "hub": "h", "dist_hub": 100, "loaded_to_hub": true},
		"AFC_stepper c": {"map": "T2", "prep": true, "load": true, "hub": "direct"}`
	printing = `"print_stats": {"state": "printing", "filament_used": 5}`
)

func strategy(name string) string {
	return fmt.Sprintf(`"gcode_macro _MMU_SOFTWARE_VARS": {"automap_strategy": %q}`, name)
}

func config(sections string) string { return `"configfile": {"config": {` + sections + `}}` }

func redJob(startCode ...string) changer.Job {
	return changer.Job{Tools: []changer.Want{{Material: "PLA", Profile: "my pla", Color: "#FF0000"}}, StartCode: append([]string{}, startCode...)}
}

func TestTheSlotThatAJobWillDrawOn(t *testing.T) {
	const setup = "MMU_START_SETUP INITIAL_TOOL=0"
	viaMacro := config(`"gcode_macro PRINT_START": {"gcode": "{% if a %} reset_afc_mapping {% endif %}\nMMU_START_SETUP {rawparams}"}`)
	for name, c := range map[string]struct {
		status []string
		job    changer.Job
		slot   int
	}{
		"no automap":               {[]string{hare, strategy("none")}, redJob(setup), 0},
		"the last of the material": {[]string{hare, strategy("material")}, redJob(setup), 2},
		"colour, any material":     {[]string{hare, strategy("color")}, redJob(setup), 3},
		"closest colour":           {[]string{hare, strategy("closest_color")}, redJob(setup), 1},
		"name":                     {[]string{hare, strategy("filament_name")}, redJob(setup), 1},
		"no match":                 {[]string{hare, strategy("material"), `"mmu": {"gate_material": ["", "", "", ""]}`}, redJob(setup), 0},
		"not set up":               {[]string{hare, strategy("material")}, redJob("PRINT_START"), 0},
		"set up by a macro":        {[]string{hare, strategy("material"), viaMacro}, redJob("PRINT_START"), 2},
		"skipped":                  {[]string{hare, strategy("material"), `"mmu": {"slicer_tool_map": {"skip_automap": true}}`}, redJob(setup), 0},
		"past the start code":      {[]string{hare, strategy("material"), printing}, redJob(setup), 0},
		"empty bypass":             {[]string{hare, strategy("material"), `"mmu": {"gate": -2, "tool": -2}`}, redJob(setup), 0},
		"loaded bypass":            {[]string{hare, `"mmu": {"gate": -2, "tool": -2, "filament": "Loaded"}`}, redJob(), printer.None},
		"lanes":                    {[]string{turtle}, redJob(), 1},
		"lanes reset":              {[]string{turtle, viaMacro}, redJob("PRINT_START"), 0},
		"reset to the config's":    {[]string{turtle, config(`"AFC_stepper c": {"map": "T0"}`)}, redJob("RESET_AFC_MAPPING RUNOUT=no"), 2},
		"a reset in a comment":     {[]string{turtle, config(`"gcode_macro GO": {"gcode": "# RESET_AFC_MAPPING"}`)}, redJob("GO"), 1},
		"a reassigned toolhead": {[]string{
			`"toolchanger": {"tool_number": -1}, "tool A": {"tool_number": 0}, "tool B": {"tool_number": 0}`,
			config(`"tool A": {"tool_number": "0"}, "tool B": {"tool_number": "1"}`),
		}, redJob(), 1},
	} {
		r := changer.Route(look(t, c.status...), c.job)
		if slot, routed := r.Tools[0]; r.Bypass != (c.slot == printer.None) || !r.Bypass && (!routed || slot != c.slot) {
			t.Errorf("%s: %+v, want slot %d", name, r, c.slot)
		}
	}
}

func TestAJobThatOnlyHappyHareKnowsOf(t *testing.T) {
	const stuck = `"mmu": {"print_state": "printing"}, "print_stats": {"state": "complete", "filament_used": 5}`
	if s := look(t, hare, stuck, `"idle_timeout": {"state": "Ready"}`); s.InJob() {
		t.Error("a job whose end Happy Hare missed still counts")
	}
	if s := look(t, hare, stuck, `"idle_timeout": {"state": "Printing"}`); !s.InJob() || !s.Streamed || s.Extruded {
		t.Errorf("a streamed job: %q, streamed %v, extruded %v", s.Job, s.Streamed, s.Extruded)
	}
}

func TestBackups(t *testing.T) {
	const groups = `"mmu": {"endless_spool_groups": [0, 0, 1, 0], "gate_status": [1, 0, 1, -1]}`
	for want, status := range map[string][]string{
		"map[]":                    {hare, groups},
		"map[0:[3] 1:[3 0] 3:[0]]": {hare, groups, `"mmu": {"endless_spool_enabled": 1}`},
		"map[0:[1 2] 1:[2] 2:[1]]": {turtle, `"AFC_stepper a": {"runout_lane": "b"}, "AFC_stepper b": {"runout_lane": "c"}, "AFC_stepper c": {"runout_lane": "b"}`},
		"map[1:[0]]":               {turtle, `"AFC_stepper a": {"runout_lane": "c"}, "AFC_stepper b": {"runout_lane": "a"}, "AFC_stepper c": {"prep": false}`},
	} {
		if got := fmt.Sprint(look(t, status...).Backups()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestEachToolsNozzle(t *testing.T) {
	heaters := config(`"extruder": {"max_temp": "300", "nozzle_diameter": "0.400"}, "extruder1": {"max_temp": "260.0", "nozzle_diameter": "0.6"},
		"heater_bed": {"max_temp": "110"}, "gcode_macro T2": {"gcode": "ACTIVATE_EXTRUDER EXTRUDER=extruder1"}`)
	first, second := printer.Nozzle{Extruder: "extruder", MaxC: 300, DiameterMM: 0.4}, printer.Nozzle{Extruder: "extruder1", MaxC: 260, DiameterMM: 0.6}
	one, two := look(t, heaters, `"extruder": {}`), look(t, heaters, `"extruder": {}, "extruder1": {}`)
	got := []printer.Nozzle{one.Nozzle(1), two.Nozzle(0), two.Nozzle(1), two.Nozzle(2), two.Nozzle(3)}
	if !slices.Equal(got, []printer.Nozzle{first, first, second, second, {}}) || one.BedMaxC() != 110 {
		t.Errorf("nozzles %+v, bed %d", got, one.BedMaxC())
	}
}

func TestTheSlotThatIsAboutToFeed(t *testing.T) {
	for _, status := range [][]string{
		{hare, printing, `"mmu": {"print_state": "printing", "operation": "toolchange", "filament": "Loaded", "next_tool": 1}`},
		{turtle, printing, `"AFC": {"current_state": "Unloading", "current_load": "a", "next_lane": "b"}`},
	} {
		if s := look(t, status...); !s.Changing || s.Slot != 0 || s.Moving != 0 || s.Next != 1 {
			t.Errorf("%s: changing %v, slot %d, moving %d, next %d", s.Changer, s.Changing, s.Slot, s.Moving, s.Next)
		}
	}
}

func TestWhenASpoolMayNotBeTurned(t *testing.T) {
	for _, c := range []struct {
		status []string
		slot   int
		why    string
	}{
		{[]string{hare}, 1, ""},
		{[]string{turtle}, 1, ""},
		{nil, 0, "has none"},
		{[]string{hare, printing}, 1, "a job"},
		{[]string{hare, `"mmu": {"filament": "Loaded"}`}, 1, "unload it"},
		{[]string{hare, `"mmu": {"filament": "Unknown"}`}, 1, "unload it"},
		{[]string{hare, `"mmu": {"action": "Checking"}`}, 1, "moving"},
		{[]string{hare, `"mmu": {"is_homed": false}`}, 1, "MMU_HOME"},
		{[]string{hare, `"mmu": {"enabled": false}`}, 1, "turned off"},
		{[]string{hare, `"mmu": {"gate_status": [1, 0, 1, 1]}`}, 1, "marked empty"},
		{[]string{hare, `"save_variables": {"variables": {"mmu_unit0_bowden_lengths": [-1]}}`}, 1, "not calibrated"},
		{[]string{turtle, `"AFC": {"current_load": "a"}`}, 1, "unload it"},
		{[]string{turtle, `"AFC": {"bypass_state": true}`}, 1, "bypass"},
		{[]string{turtle, `"AFC_hub h": {"state": true}`}, 1, "in the hub"},
		{[]string{turtle, `"AFC_hub h": {"afc_bowden_length": 200}`}, 1, "too short"},
		{[]string{turtle, `"AFC_stepper b": {"prep": false, "load": false}`}, 1, "no filament"},
		{[]string{turtle}, 2, "no hub"},
		{[]string{turtle}, 3, "no place"},
	} {
		err := changer.CanFind(look(t, c.status...), slots.Slot{Slot: c.slot})
		if (err == nil) != (c.why == "") || err != nil && !strings.Contains(err.Error(), c.why) {
			t.Errorf("got %v, want %q", err, c.why)
		}
	}
}

func TestALaneStopsShortOfTheToolhead(t *testing.T) {
	s := look(t, turtle)
	for slot, want := range []string{"LANE_MOVE LANE=a DISTANCE=450,LANE_MOVE LANE=a DISTANCE=-450", "LANE_MOVE LANE=b DISTANCE=350,LANE_MOVE LANE=b DISTANCE=-350"} {
		if turn, err := s.Dialect.(changer.Kind).Turn(s, slot); strings.Join(turn.Move, ",") != want {
			t.Errorf("got %q, %v", turn.Move, err)
		}
	}
}

func TestWhatARemapWouldDo(t *testing.T) {
	const paused = `"print_stats": {"state": "paused", "filament_used": 5}`
	for _, c := range []struct {
		status []string
		job    changer.Job
		want   string
	}{
		{[]string{hare}, redJob(), "map[0:2 1:1 2:2 3:3]"},
		{[]string{turtle}, redJob(), "map[0:2 1:0 2:1]"},
		{[]string{turtle}, redJob("RESET_AFC_MAPPING"), "would undo it"},
		{[]string{hare, printing}, redJob(), "is printing"},
		{[]string{hare, paused, `"mmu": {"filament": "Loaded"}`}, redJob(), "T0 is loaded"},
		{[]string{`"toolchanger": {}`}, redJob(), "has none"},
	} {
		r, err := changer.Remapped(look(t, c.status...), c.job, 0, 2)
		if got := fmt.Sprint(r.Tools); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %s, %v; want %s", got, err, c.want)
		}
	}
}
