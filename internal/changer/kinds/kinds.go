// Package kinds lists the changers that the agent knows.
package kinds

import (
	"spoolagent/internal/changer"
	"spoolagent/internal/changer/afc"
	"spoolagent/internal/changer/happyhare"
	"spoolagent/internal/changer/plain"
	"spoolagent/internal/changer/toolchanger"
	"spoolagent/internal/klipper/printer"
)

// The first that detects itself is used.
var all = []changer.Kind{
	happyhare.Kind{},
	afc.Kind{},
	toolchanger.Kind{},
	plain.Kind{},
}

// All returns every kind, as package printer takes them.
func All() []printer.Dialect {
	dialects := make([]printer.Dialect, len(all))
	for i, kind := range all {
		dialects[i] = kind
	}
	return dialects
}
