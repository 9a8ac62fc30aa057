// Package happyhare speaks to Happy Hare. Names and values are those of
// extras/mmu in versions 3.4 and 4.
package happyhare

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper/printer"
)

const (
	name         = "Happy Hare"
	mmuObject    = "mmu"
	switchKind   = "filament_switch_sensor"
	softwareVars = "gcode_macro _MMU_SOFTWARE_VARS"
	bypassGate   = -2
)

var mmuFields = []string{
	"enabled", "num_gates", "spoolman_support", "print_state", "action", "filament", "tool", "gate", "ttg_map",
	"gate_status", "gate_filament_name", "gate_vendor", "gate_material", "gate_color", "gate_temperature", "gate_spool_id", "nfc",
	"gate_color_rgb", "is_homed", "next_tool", "operation", "slicer_tool_map", "endless_spool", "endless_spool_enabled", "endless_spool_groups",
}

// gateSensor reads the switch at a gate's mouth, which version 4 renamed.
func gateSensor(s printer.State, gate int) printer.Presence {
	number := strconv.Itoa(gate)
	return cmp.Or(s.Sensor(switchKind+" mmu_pre_gate_"+number), s.Sensor(switchKind+" mmu_entry_"+number))
}

// nfcUnit lists the tag readers that Happy Hare 4 runs in one unit.
type nfcUnit struct {
	Gates map[int]struct{ Enabled bool }
}

// Kind is Happy Hare.
type Kind struct{}

// Name implements [changer.Kind].
func (Kind) Name() printer.Changer { return name }

// Detect implements [changer.Kind].
func (Kind) Detect(s printer.State) bool { return s.Has(mmuObject) }

// Watch implements [changer.Kind].
func (Kind) Watch(s printer.State, add func(string, ...string)) {
	add(mmuObject, mmuFields...)
	add("idle_timeout", "state")
	add(softwareVars, "automap_strategy")
	add("save_variables", "variables")
	for _, sensor := range s.Objects(switchKind) {
		if strings.Contains(sensor, " mmu_pre_gate_") || strings.Contains(sensor, " mmu_entry_") {
			add(sensor, "filament_detected", "enabled")
		}
	}
}

// Read implements [changer.Kind].
func (Kind) Read(s *printer.State, slots []printer.Slot) {
	s.Field(mmuObject, "spoolman_support", &s.Spoolman)
	if s.Spoolman != printer.Off {
		s.ActiveSpoolSetter = name
	}
	own := printer.Get[string](*s, mmuObject, "print_state")
	running := own == "started" || own == "printing"
	// A job streamed from another host shows only in Happy Hare's own state. That
	// can also miss the end of a job from a file, and then stays at printing.
	missedEnd := s.Job != printer.Standby && printer.Get[string](*s, "idle_timeout", "state") != "Printing"
	switch {
	case s.InJob():
	case running && !missedEnd:
		s.Job, s.Streamed = printer.Printing, true
	case own == "paused" || own == "pause_locked":
		s.Job, s.Streamed = printer.Paused, true
	}
	// With the changer off or bypassed, no tool draws on any slot.
	s.Tools, s.Places = map[int]int{}, printer.Get[int](*s, mmuObject, "num_gates")
	if !printer.Get[bool](*s, mmuObject, "enabled") {
		s.Bypass = true
		return
	}
	selected := printer.None
	s.Field(mmuObject, "gate", &selected)
	s.Field(mmuObject, "tool", &s.Tool)
	action, filament := printer.Get[string](*s, mmuObject, "action"), printer.Get[string](*s, mmuObject, "filament")
	s.Tool, s.Bypass = max(s.Tool, printer.None), selected == bypassGate && filament != "Unloaded"
	// Between the steps of a tool change or a runout, the action is Idle.
	operation := printer.Get[string](*s, mmuObject, "operation")
	s.Changing = action != "" && action != "Idle" || running && (operation == "toolchange" || operation == "runout")

	s.Bays, s.Map = gates(*s, slots), map[int]string{}
	for tool, gate := range printer.Get[[]int](*s, mmuObject, "ttg_map") {
		s.Map[tool] = strconv.Itoa(gate)
	}
	if !s.Bypass {
		s.Tools = s.SlotsFor(s.Map)
	}
	if slot := s.SlotOfBay(strconv.Itoa(selected)); slot != printer.None {
		s.Bays[slot].InUse = filament != "Unloaded" || s.Changing
		if filament == "Loaded" {
			s.Slot = slot
		}
		if s.Changing {
			s.Moving = slot
		}
	}
	if next := printer.None; s.Changing && s.Field(mmuObject, "next_tool", &next) {
		if slot := s.SlotOfBay(s.Map[next]); slot != s.Slot {
			s.Next = slot
		}
	}
}

// backups lists the other gates of a gate's endless spool group that are not
// marked empty, from the next one round.
func backups(s printer.State, gate int, statuses []int) (chain []string) {
	enabled := false
	for _, key := range []string{"endless_spool", "endless_spool_enabled"} {
		enabled = enabled || printer.Get[bool](s, mmuObject, key) || printer.Get[int](s, mmuObject, key) != 0
	}
	groups := printer.Get[[]int](s, mmuObject, "endless_spool_groups")
	for step := 1; enabled && step < len(groups); step++ {
		if other := (gate + step) % len(groups); groups[other] == at(groups, gate) && at(statuses, other) != 0 {
			chain = append(chain, strconv.Itoa(other))
		}
	}
	return chain
}

func gates(s printer.State, slots []printer.Slot) []printer.Bay {
	var (
		count     = printer.Get[int](s, mmuObject, "num_gates")
		statuses  = printer.Get[[]int](s, mmuObject, "gate_status")
		names     = printer.Get[[]string](s, mmuObject, "gate_filament_name")
		vendors   = printer.Get[[]string](s, mmuObject, "gate_vendor")
		materials = printer.Get[[]string](s, mmuObject, "gate_material")
		colors    = printer.Get[[]string](s, mmuObject, "gate_color")
		rgb       = printer.Get[[][3]float64](s, mmuObject, "gate_color_rgb")
		nozzles   = printer.Get[[]float64](s, mmuObject, "gate_temperature")
		spools    = printer.Get[[]int](s, mmuObject, "gate_spool_id")
		readers   = printer.Get[[]nfcUnit](s, mmuObject, "nfc")
	)
	bays := make([]printer.Bay, len(slots))
	for n, slot := range slots {
		gate := slot.Gate
		if gate >= count {
			continue
		}
		bays[n] = printer.Bay{
			Exists: true, Label: "gate " + strconv.Itoa(gate), ID: strconv.Itoa(gate), Backups: backups(s, gate, statuses), Extended: vendors != nil,
			Name: at(names, gate), Vendor: at(vendors, gate), Material: at(materials, gate),
			Color: changer.BareColor(at(colors, gate)), NozzleC: int(at(nozzles, gate)), SpoolID: max(at(spools, gate), 0),
		}
		// A colour may be given by name.
		if _, err := strconv.ParseUint(bays[n].Color, 16, 32); err != nil && bays[n].Color != "" && gate < len(rgb) {
			bays[n].Color = fmt.Sprintf("%02X%02X%02X", int(rgb[gate][0]*255+0.5), int(rgb[gate][1]*255+0.5), int(rgb[gate][2]*255+0.5))
		}
		bays[n].OwnReader = slices.ContainsFunc(readers, func(u nfcUnit) bool { return u.Gates[gate].Enabled })
		bays[n].Presence = gateSensor(s, gate)
		if gate < len(statuses) && statuses[gate] >= 0 {
			bays[n].Marked = printer.PresenceOf(statuses[gate] > 0)
		}
		if bays[n].Extended && bays[n].Marked == printer.Absent {
			bays[n].Phase = printer.Unthreaded
		}
	}
	return bays
}

func at[T any](list []T, index int) (value T) {
	if index >= 0 && index < len(list) {
		return list[index]
	}
	return value
}

// Inspect implements [changer.Kind].
func (Kind) Inspect(s printer.State, slots []printer.Slot) printer.Inspection {
	count := printer.Get[int](s, mmuObject, "num_gates")
	found := printer.Inspection{Summary: fmt.Sprintf("Happy Hare, %d gates, Spoolman mode %s", count, s.Spoolman), Setting: "gate"}
	if s.Bays == nil {
		found.Notes = append(found.Notes, printer.NewProblem("run MMU ENABLE=1", "Happy Hare is turned off, so no tool draws on any slot"))
		return found
	}
	for n, bay := range s.Bays {
		if !bay.Exists {
			fix := fmt.Sprintf("set the slot's gate to a number from 0 to %d", count-1)
			found.Faults = append(found.Faults, printer.NewProblem(fix, "Slot %d: Happy Hare has no gate %d", n, slots[n].Gate))
		}
	}
	for gate := range count {
		if !slices.ContainsFunc(slots, func(slot printer.Slot) bool { return slot.Gate == gate }) {
			found.Unserved = append(found.Unserved, "gate "+strconv.Itoa(gate))
		}
	}
	return found
}
