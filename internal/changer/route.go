package changer

import (
	"slices"
	"strings"

	"spoolagent/internal/klipper/printer"
)

// Job is what a changer may go by when a job starts.
type Job struct {
	// Tools lists the tools that print.
	Tools []Want
	// AnyTool says that the file selects no tool.
	AnyTool bool
	// StartCode holds the file's named commands before its first extrusion, as
	// written. Nil means that they are not known.
	StartCode []string
}

// Want is what the slicer was told of one tool. Color is written #RRGGBB.
type Want struct {
	Tool                     int
	Material, Profile, Color string
}

// Routing says where a job's filament will come from, once its start code has run.
type Routing struct {
	// Tools takes the place of the snapshot's, unless it is nil.
	Tools map[int]int
	// Tool is the one that a job with no tool of its own prints with, or None.
	Tool int
	// Bypass says that the filament comes from none of the changer's bays.
	Bypass bool
	// Unmatched lists the tools for which the changer's automap finds no bay.
	// They keep their slots, and the changer pauses the job by itself.
	Unmatched []int

	// Map is Tools by the ID of each bay, whether or not a slot serves it.
	Map map[int]string
	// Automap says that the start code picks the bays, unless it is told not to.
	Automap bool
	// ResetBy names a command of the start code that undoes any remap.
	ResetBy string
}

// Route foresees what a job's start code will do to the tool map. Once the
// printer's job has extruded, it gives the map as it is.
func Route(s printer.State, job Job) Routing {
	r := Routing{Tools: s.Tools, Tool: s.Tool, Bypass: s.Bypass, Map: s.Map}
	if !s.ToolsKnown {
		r.Tools = nil
	}
	if kind, known := s.Dialect.(Kind); known && s.Map != nil && !s.Extruded {
		if r = kind.Route(s, job, r); !r.Bypass {
			r.Tools = s.SlotsFor(r.Map)
		}
	}
	return r
}

// Calls returns the first line with a command that the start code may run,
// itself or through the printer's macros, and whether there is one.
func (j Job) Calls(s printer.State, command string) (line string, found bool) {
	for _, line := range s.Expand(strings.Join(j.StartCode, "\n")) {
		if slices.Contains(printer.Words(line), strings.ToLower(command)) && !strings.Contains(strings.ToUpper(line), "MSG=") {
			return line, true
		}
	}
	return "", false
}

// Param returns a parameter of a line of G-code, or nothing.
func Param(line, name string) string {
	for _, word := range strings.Fields(line) {
		if key, value, _ := strings.Cut(word, "="); strings.EqualFold(key, name) {
			return strings.Trim(value, `"'`)
		}
	}
	return ""
}
