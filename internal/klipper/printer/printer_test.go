package printer_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
)

func TestRestartsAndOutages(t *testing.T) {
	withRig(t, plainSlots(1), `{"gcode_macro t0": {"color": ""}}`, func(r *rig) {
		if macro, _ := r.now().Macro("T0"); macro.Name != "t0" || string(macro.Variables["color"]) != `""` {
			t.Errorf("macro %+v", macro)
		}
		r.send("notify_status_update", `[{"print_stats": {"state": "printing"}}, 0.5]`)
		if r.now().Job != printer.Standby {
			t.Error("an update from before the subscription was applied")
		}
		r.send("notify_klippy_shutdown", "")
		if s := r.now(); s.Ready || s.Starts != 1 {
			t.Errorf("after a shutdown: %+v", s)
		}
		r.failures = 3
		r.send("notify_klippy_ready", "")
		r.wait(3 * printer.RetryAfter)
		r.expect("timed out")
		if s := r.now(); !s.Ready || s.Starts != 2 {
			t.Errorf("after retries: %+v", s)
		}
		r.link.Set(moonraker.State{Connected: true, Session: 2})
		if r.wait(0); r.now().Starts != 3 {
			t.Error("a new session went unnoticed")
		}
	})
}

func TestFeedingAndFilamentFed(t *testing.T) {
	withRig(t, plainSlots(1), `{}`, func(r *rig) {
		r.set(`{"print_stats": {"state": "printing", "filename": "a.gcode"}}`)
		r.expect() // It is still heating.
		r.set(`{"print_stats": {"filament_used": 10}}`)
		r.expect("feeding 0")
		r.set(`{"gcode_move": {"extrude_factor": 0.5}}`)
		_, changed := r.State()
		r.wait(time.Second)
		r.set(`{"print_stats": {"filament_used": 30}}`)
		select {
		case <-changed:
			t.Error("extrusion alone woke the followers of the state")
		default:
		}
		if fed, _ := r.Fed(); fed != (printer.Fed{MM: 20, At: time.Now(), Slot: 0}) {
			t.Errorf("fed %+v", fed)
		}
		r.set(`{"print_stats": {"state": "paused"}}`)
		r.expect("feeding -1")
		r.set(`{"print_stats": {"state": "cancelled"}}`)
		r.set(`{"print_stats": {"state": "printing", "filament_used": 0}}`)
		r.set(`{"print_stats": {"filament_used": 2}}`)
		// A queue can start the next job between two updates.
		r.set(`{"print_stats": {"filament_used": 5000}}`)
		r.set(`{"print_stats": {"filament_used": 0}}`)
		if fed, _ := r.Fed(); fed.MM != 2520 {
			t.Errorf("after three jobs: %+v", fed)
		}
	})
}

func TestActiveToolWithoutAChanger(t *testing.T) {
	for _, c := range []struct {
		objects string
		slots   int
		tool    int
	}{
		{`{}`, 1, 0},
		{`{}`, 2, printer.None},
		{`{"gcode_macro T0": {}, "gcode_macro T1": {}}`, 1, printer.None},
		{`{"gcode_macro T0": {"active": false}, "gcode_macro T1": {"active": true}}`, 2, 1},
		{`{"gcode_macro T0": {"active": 0}, "gcode_macro T1": {"active": 1}}`, 2, 1},
		{`{"extruder1": {}, "toolhead": {"extruder": "extruder1"}}`, 2, 1},
		{`{"extruder1": {}, "toolhead": {"extruder": "extruder"}, "toolchanger": {"tool_number": -1}}`, 2, printer.None},
	} {
		withRig(t, plainSlots(c.slots), c.objects, func(r *rig) {
			if s := r.now(); s.Tool != c.tool || s.Slot != c.tool {
				t.Errorf("%s with %d slots: tool %d, slot %d", c.objects, c.slots, s.Tool, s.Slot)
			}
		})
	}
}

func TestAMacrosStatusCountsAtOnceAndIsNotUndoneByAnOlderUpdate(t *testing.T) {
	withRig(t, plainSlots(3), threeGates, func(r *rig) {
		r.expect("tools")
		r.merge(`{"mmu": {"ttg_map": [1, 1, 1]}}`)
		s, err := r.Apply(r.t.Context(), map[string]json.RawMessage{"mmu": []byte(`{"ttg_map": [1, 1, 1]}`)})
		if r.expect("tools map[0:1 1:1 2:1]"); err != nil || s.Tools[0] != 1 {
			t.Errorf("tools %v, %v", s.Tools, err)
		}
		r.send("notify_status_update", fmt.Sprintf(`[{"mmu": {"ttg_map": [0, 0, 0]}}, %v]`, r.clock-0.5))
		r.expect()

		// Klipper never reports a change that is undone within one tick.
		_, _ = r.Apply(r.t.Context(), map[string]json.RawMessage{"mmu": []byte(`{"ttg_map": [2, 2, 2]}`)})
		r.wait(0)
		r.expect("tools map[0:2 1:2 2:2]", "tools map[0:1 1:1 2:1]")
	})
}

func TestAMovingJobMakesANewPositionButNoNewState(t *testing.T) {
	withRig(t, plainSlots(1), `{"virtual_sdcard": {"file_position": 0}, "toolhead": {}}`, func(r *rig) {
		r.set(`{"print_stats": {"state": "printing", "filename": "a.gcode"}}`)
		_, changed := r.State()
		r.set(`{"virtual_sdcard": {"file_position": 900}, "toolhead": {"position": [1, 2, 3, 4]}}`)
		if _, same := r.State(); same != changed {
			t.Error("the followers of the state were woken")
		}
		if got, _ := r.Position(); got != (printer.Position{File: "a.gcode", Offset: 900}) {
			t.Errorf("position %+v", got)
		}
	})
}

func TestAMacrosStatusNeitherWaitsForTheLastQueryNorYieldsToIt(t *testing.T) {
	withRig(t, plainSlots(2), `{"mmu": {"enabled": true, "num_gates": 2, "ttg_map": [0, 1]}}`, func(r *rig) {
		r.lag = time.Second / 4
		began := time.Now()
		for _, gates := range []string{"[1, 1]", "[0, 0]"} {
			r.merge(`{"mmu": {"ttg_map": ` + gates + `}}`)
			_, _ = r.Apply(r.t.Context(), map[string]json.RawMessage{"mmu": []byte(`{"ttg_map": ` + gates + `}`)})
			r.wait(r.lag / 2)
		}
		if waited := time.Since(began); waited != r.lag || r.now().Tools[0] != 0 {
			t.Errorf("after %v the tools are %v", waited, r.now().Tools)
		}
		r.wait(r.lag)
	})
}
