// Package printer follows Klipper's live state. Moonraker allows a connection
// one status subscription, so this package holds it for the whole agent.
package printer

import (
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// JobState is print_stats.state. It is empty while Klipper is not ready.
type JobState string

// The states of a job.
const (
	Standby   JobState = "standby"
	Printing  JobState = "printing"
	Paused    JobState = "paused"
	Complete  JobState = "complete"
	Cancelled JobState = "cancelled"
	Failed    JobState = "error"
)

// Changer names the filament changer software in use.
type Changer string

// NoChanger is a printer with no gates or lanes.
const NoChanger Changer = ""

// None stands for a tool or slot that is absent or not known.
const None = -1

// State is the printer at one moment. It must not be changed.
type State struct {
	// Ready says that Klipper takes commands and that the rest is current.
	Ready bool
	// Starts counts the times that Klipper was found ready, after a restart of
	// Klipper or of Moonraker. When it changes, macro variables may have been
	// reset. While it is zero, nothing is known about the printer.
	Starts uint64
	// Settled says that Klipper has been ready for long enough to have read its
	// sensors, and for a changer to have restored its own state.
	Settled bool
	// RemovalPending says that a sensor finds no filament and will be believed
	// within seconds, so that the slots may be about to change.
	RemovalPending bool

	Job  JobState
	File string
	// Streamed says that the job comes from another host, and has no file here.
	Streamed bool
	// Extruded says that a job from a file is past its start code.
	Extruded bool

	// Tool is the active tool, or None if nothing tells.
	Tool int
	// Slot is the slot whose filament is in the active tool, or None.
	Slot int
	// Expected says that Tool and Slot are only what [Printer.Expect] was told.
	Expected bool
	// Feeding is Slot while a job is extruding from it, and otherwise None.
	Feeding int
	// Next is the slot that a changer is loading or about to load, or None.
	Next int
	// Moving is the slot whose spool a changer is turning, or None.
	Moving int
	// Changing says that a changer is moving filament, or may be.
	Changing bool
	// Bypass says that the changer is turned off, or that its bypass is loaded,
	// so that the filament comes from none of its bays.
	Bypass bool
	// Tools is the changer's slot for each tool, or nil where the config's map
	// applies. While ToolsKnown is false, the last map stands.
	Tools      map[int]int
	ToolsKnown bool
	// Map is the ID of each tool's bay, whether or not a slot serves it. It is
	// nil without a working changer.
	Map map[int]string
	// Places counts the gates, lanes or tools, or is zero while that is not known.
	Places int
	// SeveralTools says that the dialect knows of tools besides the T<n> macros.
	SeveralTools bool

	// Dialect is the kind of changer, while Klipper is ready.
	Dialect Dialect
	// Changer is the one last detected, also while Klipper is not ready.
	Changer Changer
	// ActiveSpoolSetter names the changer or macro that sets Moonraker's active
	// spool at each tool change. It is empty if there is none.
	ActiveSpoolSetter string
	// Bays holds the changer's gate or lane for each slot. It is nil without a
	// working changer.
	Bays []Bay
	// Spoolman is how the changer uses Spoolman.
	Spoolman SpoolmanMode

	status  status
	objects catalog
	config  sections
}

// InJob reports whether a job is printing or paused.
func (s State) InJob() bool { return s.Job == Printing || s.Job == Paused }

// ChangesTools reports whether the printer can print with more than one tool.
func (s State) ChangesTools() bool {
	return s.Changer != NoChanger || s.Has("extruder1") || s.SeveralTools ||
		slices.ContainsFunc(s.ToolMacros(), func(tool int) bool { return tool > 0 })
}

// Has reports whether Klipper has an object, in whatever letter case.
func (s State) Has(object string) bool { return s.objects.find(object) != "" }

// HasCommand reports whether Klipper's HELP lists a command.
func (s State) HasCommand(command string) bool { return s.objects.commands[command] }

// Field decodes one field of a watched object into value, and reports whether
// it was there, was not null and was of that type.
func (s State) Field(object, field string, value any) bool {
	raw := s.status[s.objects.find(object)][field]
	return raw != nil && string(raw) != "null" && json.Unmarshal(raw, value) == nil
}

// Macro is a watched G-code macro.
type Macro struct {
	// Name is spelt as in the config, which SET_GCODE_VARIABLE insists on.
	Name      string
	Variables map[string]json.RawMessage
}

// Macro finds a macro. SPOOLAGENT and every T<n> are always watched.
func (s State) Macro(name string) (Macro, bool) {
	object := s.objects.find(macroPrefix + name)
	if object == "" {
		return Macro{}, false
	}
	return Macro{Name: strings.TrimSpace(object[len(macroPrefix):]), Variables: s.status[object]}, true
}

// ToolMacros lists, in order, the tools that have a T<n> macro.
func (s State) ToolMacros() []int { return s.objects.toolMacros }

// Fed is the filament that jobs have asked the extruder for.
type Fed struct {
	// MM is the total since the agent began, over all slots, less retractions
	// and scaled by the flow setting. Klipper counts a move when it plans it,
	// up to about two seconds before making it.
	MM float64
	// At is when the count arrived. Counts come four times a second at most.
	At time.Time
	// Slot and Changing are State's Feeding and Changing at that moment.
	Slot     int
	Changing bool
}

// Position is how far Klipper has read a job's file. Moves are made up to about
// two seconds after they are read.
type Position struct {
	File   string
	Offset int64
}

// SpoolmanMode is Happy Hare's spoolman_support. AFC is Off or ReadOnly.
type SpoolmanMode string

// The modes.
const (
	Off      SpoolmanMode = "off"
	ReadOnly SpoolmanMode = "readonly"
	Push     SpoolmanMode = "push"
	Pull     SpoolmanMode = "pull"
)
