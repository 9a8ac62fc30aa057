// Package toolchanger reads viesturz's klipper-toolchanger.
package toolchanger

import (
	"spoolagent/internal/changer/plain"
	"spoolagent/internal/klipper/printer"
)

const object = "toolchanger"

// Kind is a plain printer, but for what its toolchanger object tells.
type Kind struct{ plain.Kind }

// Detect implements [changer.Kind].
func (Kind) Detect(s printer.State) bool { return s.Has(object) }

// Watch implements [changer.Kind].
func (k Kind) Watch(s printer.State, add func(string, ...string)) {
	k.Kind.Watch(s, add)
	add(object, "tool_number")
}

// Read implements [changer.Kind].
func (k Kind) Read(s *printer.State, slots []printer.Slot) {
	k.Kind.Read(s, slots)
	s.SeveralTools = true
	if s.Field(object, "tool_number", &s.Tool) {
		s.Tool = max(s.Tool, printer.None)
		s.Slot = printer.SlotOf(s.Tool, slots)
	}
}
