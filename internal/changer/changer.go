// Package changer is all that the agent knows of filament changers. Each kind
// is a package below this one that implements [Kind], and package kinds lists
// them. This package holds what is the same for all.
//
// It may import util, the public packages, klipper and publish.
package changer

import (
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
)

// Kind is one kind of changer.
type Kind interface {
	printer.Dialect

	// Plan says what slot n's bay should hold, as far as it can for now.
	Plan(v publish.View, n int) Values
	// Holds reports whether slot n's bay shows the values.
	Holds(s printer.State, n int, want Values) bool
	// Set gives the commands that set the values. fresh says that the spool has just arrived.
	Set(v publish.View, n int, want Values, fresh bool) []string
}

// NoBays is the part of a [Kind] that has no gates or lanes to set.
type NoBays struct{}

// Name implements [Kind].
func (NoBays) Name() printer.Changer { return printer.NoChanger }

// Plan implements [Kind].
func (NoBays) Plan(publish.View, int) Values { return Values{} }

// Holds implements [Kind].
func (NoBays) Holds(printer.State, int, Values) bool { return true }

// Set implements [Kind].
func (NoBays) Set(publish.View, int, Values, bool) []string { return nil }
