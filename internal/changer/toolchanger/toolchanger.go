// Package toolchanger reads viesturz's klipper-toolchanger. A slot's tool is
// the tool_number that its toolhead has in the config.
package toolchanger

import (
	"strconv"

	"spoolagent/internal/changer/plain"
	"spoolagent/internal/klipper/printer"
)

const object = "toolchanger"

// Kind is a plain printer, but for what its toolchanger object tells.
type Kind struct{ plain.Kind }

// Detect implements [changer.Kind].
func (Kind) Detect(s printer.State) bool { return s.Has(object) }

// Watch implements [changer.Kind]. The map is taken from each tool, because the
// toolchanger's own lists are edited in place, so Klipper never reports a change.
func (Kind) Watch(s printer.State, add func(string, ...string)) {
	add(object, "tool_number", "tool", "status")
	for _, head := range s.Objects("tool") {
		add(head, "tool_number", "extruder")
	}
}

// Read implements [changer.Kind].
func (k Kind) Read(s *printer.State, slots []printer.Slot) {
	k.Kind.Read(s, slots)
	s.SeveralTools = true
	s.Changing = printer.Get[string](*s, object, "status") == "changing"
	for tool, head := range heads(*s) {
		if s.Tools == nil {
			s.Tools = map[int]int{}
		}
		s.Places = max(s.Places, configured(*s, head)+1)
		if slot := printer.SlotOf(configured(*s, head), slots); slot != printer.None {
			s.Tools[tool] = slot
		}
	}
	if s.Field(object, "tool_number", &s.Tool) {
		s.Tool = max(s.Tool, printer.None)
		s.Slot = printer.SlotOf(s.Tool, slots)
	}
	if head := printer.Get[string](*s, object, "tool"); s.Tools != nil && head != "" {
		s.Slot = printer.SlotOf(configured(*s, head), slots)
	}
}

// Extruder implements [changer.Kind].
func (k Kind) Extruder(s printer.State, tool int) string {
	if head, known := heads(s)[tool]; known {
		return printer.Get[string](s, head, "extruder")
	}
	return k.Kind.Extruder(s, tool)
}

// heads finds the toolhead of each tool. ASSIGN_TOOL leaves the head that it
// displaces with its number, so of two the reassigned one counts.
func heads(s printer.State) map[int]string {
	found := map[int]string{}
	for _, head := range s.Objects("tool") {
		tool := printer.None
		if s.Field(head, "tool_number", &tool); tool >= 0 && (found[tool] == "" || tool != configured(s, head)) {
			found[tool] = head
		}
	}
	return found
}

func configured(s printer.State, head string) int {
	if tool, err := strconv.Atoi(s.Option(head, "tool_number")); err == nil {
		return tool
	}
	return printer.None
}
