package printer

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
)

const macroPrefix = "gcode_macro "

// status holds the watched fields of each object.
type status map[string]map[string]json.RawMessage

// with returns s after an update, and leaves s as it was.
func (s status) with(update status) status {
	merged := maps.Clone(s)
	for object, fields := range update {
		if known, watched := s[object]; watched {
			merged[object] = map[string]json.RawMessage{}
			maps.Copy(merged[object], known)
			maps.Copy(merged[object], fields)
		}
	}
	return merged
}

// Get is State.Field for callers to whom a missing value is the zero value.
func Get[T any](s State, object, name string) T {
	var value T
	s.Field(object, name, &value)
	return value
}

// catalog lists the objects that Klipper has.
type catalog struct {
	names      map[string]string
	toolMacros []int
	commands   map[string]bool
}

func newCatalog(objects []string) catalog {
	c := catalog{names: map[string]string{}}
	for _, object := range objects {
		c.names[fold(object)] = object
		if name, isMacro := strings.CutPrefix(fold(object), macroPrefix); isMacro {
			if tool, ok := ToolNumber(name); ok {
				c.toolMacros = append(c.toolMacros, tool)
			}
		}
	}
	slices.Sort(c.toolMacros)
	return c
}

// find returns Klipper's own spelling of an object's name, or nothing.
func (c catalog) find(object string) string { return c.names[fold(object)] }

func fold(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// ToolNumber reads a name such as T3.
func ToolNumber(name string) (int, bool) {
	digits, ok := strings.CutPrefix(strings.ToLower(name), "t")
	tool, err := strconv.ParseUint(digits, 10, 8)
	return int(tool), ok && err == nil
}

// subscription maps objects to the fields wanted of them; nil means all.
type subscription map[string][]string

func (s subscription) add(object string, fields []string) {
	known, listed := s[object]
	if len(fields) == 0 || listed && known == nil {
		s[object] = nil
	} else {
		s[object] = slices.Concat(known, fields)
	}
}

// subscription picks what to watch among the objects that exist.
func (s State) subscription(extra subscription, slots []Slot) subscription {
	wanted, c := subscription{}, s.objects
	add := func(name string, fields ...string) {
		if object := c.find(name); object != "" {
			wanted.add(object, fields)
		}
	}
	add("print_stats", "state", "filename", "filament_used")
	add("virtual_sdcard", "file_position")
	add("toolhead", "extruder", "position")
	add("gcode_move", "extrude_factor")
	add(macroPrefix + "SPOOLAGENT")
	for _, tool := range c.toolMacros {
		add(macroPrefix + "T" + strconv.Itoa(tool))
	}
	if s.Dialect != nil {
		s.Dialect.Watch(s, add)
	}
	for _, slot := range slots {
		add(c.sensor(slot.Sensor), sensorFields...)
	}
	for name, fields := range extra {
		add(name, fields...)
	}
	return wanted
}

// Objects lists, in order, the objects of a section type such as "gcode_macro".
func (s State) Objects(kind string) []string {
	var names []string
	for folded, object := range s.objects.names {
		if strings.HasPrefix(folded, fold(kind)+" ") {
			names = append(names, object)
		}
	}
	slices.Sort(names)
	return names
}

// running holds the fields that change all through a job.
var running = subscription{"print_stats": {"filament_used"}, "virtual_sdcard": {"file_position"}, "toolhead": {"position"}}

// onlyRuns reports whether an update shows no more than a job going on.
func (s status) onlyRuns() bool {
	for object, fields := range s {
		for name := range fields {
			if !slices.Contains(running[object], name) {
				return false
			}
		}
	}
	return true
}
