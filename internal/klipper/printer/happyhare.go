package printer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// The names and values here are those of extras/mmu in Happy Hare 3.4 and 4.
const (
	mmuObject  = "mmu"
	bypassGate = -2
)

var mmuFields = []string{
	"enabled", "num_gates", "spoolman_support", "print_state", "action", "filament", "tool", "gate", "ttg_map",
	"gate_status", "gate_filament_name", "gate_vendor", "gate_material", "gate_color", "gate_temperature", "gate_spool_id", "nfc",
}

// gateSensor finds the switch at a gate's mouth, which version 4 renamed.
func (c catalog) gateSensor(gate int) string {
	number := strconv.Itoa(gate)
	return cmp.Or(c.find(switchPrefix+"mmu_pre_gate_"+number), c.find(switchPrefix+"mmu_entry_"+number))
}

// nfcUnit lists the tag readers that Happy Hare 4 runs in one unit.
type nfcUnit struct {
	Gates map[int]struct{ Enabled bool }
}

func interpretHappyHare(s State, slots []Slot) (State, toolMap) {
	s.Field(mmuObject, "spoolman_support", &s.Spoolman)
	if s.Spoolman != Off {
		s.ActiveSpoolSetter = string(HappyHare)
	}
	// A job streamed from another host shows only in Happy Hare's own state.
	if !s.InJob() {
		switch field[string](s, mmuObject, "print_state") {
		case "started", "printing":
			s.Job = Printing
		case "paused", "pause_locked":
			s.Job = Paused
		}
	}
	// With the changer off or bypassed, no tool draws on any slot.
	tools := toolMap{known: true, slots: map[int]int{}}
	if !field[bool](s, mmuObject, "enabled") {
		s.Bypass = true
		return s, tools
	}
	selected := None
	s.Field(mmuObject, "gate", &selected)
	s.Field(mmuObject, "tool", &s.Tool)
	s.Tool, s.Bypass = max(s.Tool, None), selected == bypassGate
	action, filament := field[string](s, mmuObject, "action"), field[string](s, mmuObject, "filament")
	s.Changing = action != "" && action != "Idle"

	s.Bays = gates(s, slots)
	slotOf := func(gate int) int {
		return slices.IndexFunc(s.Bays, func(b Bay) bool { return b.Exists && b.Gate == gate })
	}
	if slot := slotOf(selected); slot != None {
		s.Bays[slot].InUse = filament != "Unloaded" || s.Changing
		if filament == "Loaded" {
			s.Slot = slot
		}
	}
	for tool, gate := range field[[]int](s, mmuObject, "ttg_map") {
		if slot := slotOf(gate); slot != None && !s.Bypass {
			tools.slots[tool] = slot
		}
	}
	return s, tools
}

func gates(s State, slots []Slot) []Bay {
	var (
		count     = field[int](s, mmuObject, "num_gates")
		statuses  = field[[]int](s, mmuObject, "gate_status")
		names     = field[[]string](s, mmuObject, "gate_filament_name")
		vendors   = field[[]string](s, mmuObject, "gate_vendor")
		materials = field[[]string](s, mmuObject, "gate_material")
		colors    = field[[]string](s, mmuObject, "gate_color")
		nozzles   = field[[]float64](s, mmuObject, "gate_temperature")
		spools    = field[[]int](s, mmuObject, "gate_spool_id")
		readers   = field[[]nfcUnit](s, mmuObject, "nfc")
	)
	bays := make([]Bay, len(slots))
	for n, slot := range slots {
		gate := slot.Gate
		if gate >= count {
			continue
		}
		bays[n] = Bay{
			Exists: true, Gate: gate, Extended: vendors != nil,
			Name: at(names, gate), Vendor: at(vendors, gate), Material: at(materials, gate),
			Color: bareColor(at(colors, gate)), NozzleC: int(at(nozzles, gate)), SpoolID: max(at(spools, gate), 0),
		}
		bays[n].OwnReader = slices.ContainsFunc(readers, func(u nfcUnit) bool { return u.Gates[gate].Enabled })
		bays[n].presence = readSensor(s, s.objects.gateSensor(gate))
		if gate < len(statuses) && statuses[gate] >= 0 {
			bays[n].marked = presenceOf(statuses[gate] > 0)
		}
		if bays[n].Extended && bays[n].marked == absent {
			bays[n].Phase = Unthreaded
		}
	}
	return bays
}

func at[T any](list []T, index int) (value T) {
	if index < len(list) {
		return list[index]
	}
	return value
}

func bareColor(color string) string { return strings.ToUpper(strings.TrimPrefix(color, "#")) }
