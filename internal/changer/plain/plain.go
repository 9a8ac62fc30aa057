// Package plain reads a printer with no changer software: one spool, several
// extruders, or T<n> macros of the owner's own.
package plain

import (
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper/printer"
)

// Kind suits any printer.
type Kind struct{ changer.NoBays }

// Detect implements [changer.Kind].
func (Kind) Detect(printer.State) bool { return true }

// Watch implements [changer.Kind].
func (Kind) Watch(printer.State, func(string, ...string)) {}

// Read implements [changer.Kind].
func (Kind) Read(s *printer.State, slots []printer.Slot) {
	s.Tool = activeTool(*s, slots)
	s.Slot = printer.SlotOf(s.Tool, slots)
	for s.Places = 1; s.Has("extruder"+strconv.Itoa(s.Places)) || slices.Contains(s.ToolMacros(), s.Places); {
		s.Places++
	}
}

// Extruder implements [changer.Kind]. A tool's macro may activate any.
func (Kind) Extruder(s printer.State, tool int) string {
	if !s.Has("extruder1") {
		return "extruder"
	}
	job := changer.Job{StartCode: []string{"T" + strconv.Itoa(tool)}}
	if line, _ := job.Calls(s, "ACTIVATE_EXTRUDER"); s.Has(changer.Param(line, "EXTRUDER")) {
		return changer.Param(line, "EXTRUDER")
	}
	return "extruder" + strings.TrimPrefix(strconv.Itoa(tool), "0")
}

// activeTool asks, in turn, everything that can know.
func activeTool(s printer.State, slots []printer.Slot) int {
	var active []int
	for _, tool := range s.ToolMacros() {
		macro := "gcode_macro T" + strconv.Itoa(tool)
		if printer.Get[bool](s, macro, "active") || printer.Get[float64](s, macro, "active") != 0 {
			active = append(active, tool)
		}
	}
	switch {
	case len(active) == 1:
		return active[0]
	case s.Has("extruder1"):
		return extruderNumber(printer.Get[string](s, "toolhead", "extruder"))
	case len(slots) == 1 && len(s.ToolMacros()) <= 1:
		return slots[0].Tool
	}
	return printer.None
}

func extruderNumber(name string) int {
	if name == "extruder" {
		return 0
	}
	if n, err := strconv.ParseUint(strings.TrimPrefix(name, "extruder"), 10, 8); err == nil {
		return int(n)
	}
	return printer.None
}

// Inspect implements [changer.Kind].
func (Kind) Inspect(s printer.State, slots []printer.Slot) printer.Inspection {
	found := printer.Inspection{Summary: "neither Happy Hare nor AFC"}
	for _, tool := range s.ToolMacros() {
		if printer.SlotOf(tool, slots) == printer.None {
			found.Unserved = append(found.Unserved, "T"+strconv.Itoa(tool))
		}
	}
	var colorless []string
	for _, slot := range slots {
		macro, exists := s.Macro("T" + strconv.Itoa(slot.Tool))
		if exists && macro.Variables["color"] == nil && macro.Variables["colour"] == nil {
			colorless = append(colorless, macro.Name)
		}
	}
	if len(colorless) > 0 {
		found.Notes = append(found.Notes, printer.NewProblem(`add variable_color: "" and variable_spool_id: None to each of those macros, or run the installer again`,
			"No colour can be shown on the buttons of %s", strings.Join(colorless, ", ")))
	}
	return found
}
