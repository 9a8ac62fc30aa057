package printer_test

import (
	"testing"
	"time"

	"spoolagent/internal/klipper/printer"
)

const threeGates = `{"mmu": {"enabled": true, "num_gates": 3, "spoolman_support": "push", "action": "Idle",
	"filament": "Loaded", "tool": 0, "gate": 2, "ttg_map": [2, 2, 0], "gate_status": [1, -1, 2],
	"gate_color": ["ff0000", "", ""], "gate_spool_id": [7, -1, -1]}}`

func TestHappyHare(t *testing.T) {
	withRig(t, []printer.Slot{{Gate: 2}, {Gate: 0}, {Gate: 1}, {Gate: 5}}, threeGates, func(r *rig) {
		r.wait(time.Minute)
		r.expect("tools map[0:0 1:0 2:1]", "no gate 5")
		s := r.now()
		if s.Slot != 0 || !s.Bays[0].InUse || s.Bays[1].Color != "FF0000" || s.Bays[1].SpoolID != 7 || s.ActiveSpoolSetter == "" {
			t.Errorf("state %+v", s)
		}
		r.set(`{"print_stats": {"state": "printing", "filament_used": 5}}`)
		r.set(`{"mmu": {"action": "Unloading"}}`)
		r.expect("feeding 0", "feeding -1", "moving 0")
		r.set(`{"mmu": {"gate_status": [0, -1, -1]}}`)
		r.wait(time.Minute)
		if r.expect(); r.now().Bays[1].Marked != printer.Absent {
			t.Errorf("gate 0 is %+v", r.now().Bays[1])
		}
		r.set(`{"mmu": {"gate": -2, "tool": -2}}`)
		if r.expect("tools map[]", "moving -1"); !r.now().Bypass || r.now().Tool != printer.None {
			t.Errorf("in bypass: %+v", r.now())
		}
	})
}

func TestAGatesSwitchOutranksItsStatus(t *testing.T) {
	for _, name := range []string{"mmu_pre_gate_0", "mmu_entry_0"} {
		withRig(t, plainSlots(1), threeGates, func(r *rig) {
			r.merge(`{"filament_switch_sensor ` + name + `": {"filament_detected": true, "enabled": true}}`)
			r.send("notify_klippy_ready", "")
			r.wait(time.Minute)
			r.set(`{"mmu": {"gate_status": [0, 0, 0]}}`)
			r.wait(time.Minute)
			r.expect("tools", "sensor 0 true")
		})
	}
}

func TestHappyHare4(t *testing.T) {
	withRig(t, plainSlots(3), threeGates, func(r *rig) {
		r.set(`{"mmu": {"gate_vendor": ["", "", ""], "gate_status": [1, 0, -1],
			"nfc": [{"unit": "unit0", "shared": {"enabled": true}, "gates": {"1": {"enabled": false}, "2": {"enabled": true}}}]}}`)
		for n, bay := range r.now().Bays {
			if bay.OwnReader != (n == 2) || (bay.Phase == printer.Unthreaded) != (n == 1) {
				t.Errorf("gate %d is %+v", n, bay)
			}
		}
	})
}

func TestAFC(t *testing.T) {
	objects := `{"AFC": {"lanes": ["a", "b", "c"], "current_load": null, "spoolman": null},
		"AFC_stepper a": {"prep": true, "load": true, "map": null},
		"AFC_stepper b": {"prep": true, "load": true, "map": null},
		"AFC_lane c": {"prep": null, "load": null, "map": null}}`
	withRig(t, []printer.Slot{{Lane: "C"}, {}, {}}, objects, func(r *rig) {
		r.wait(time.Minute)
		r.expect("sensor 1 true", "Slot 2 matches no AFC lane")
		r.set(`{"AFC": {"current_load": "b"}, "AFC_stepper b": {"map": "T1"}, "AFC_lane c": {"map": ["T2", "T5"]}}`)
		r.expect("tools map[1:1 2:0 5:0]")
		if s := r.now(); s.Tool != 1 || s.Slot != 1 || !s.Bays[1].InUse || s.Spoolman != printer.Off {
			t.Errorf("state %+v", s)
		}
		r.set(`{"AFC_stepper b": {"prep": false}}`)
		r.wait(time.Minute)
		r.expect()
		r.set(`{"AFC_stepper b": {"load": false}}`)
		r.wait(time.Minute)
		r.expect("sensor 1 false")
	})
}
