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

	// Route changes r as the job's start code will change the tool map.
	Route(s printer.State, job Job, r Routing) Routing
	// Assign edits a tool map as Remap's commands would, and returns it.
	Assign(tools map[int]string, tool int, bay string) map[int]string
	// Remap gives the commands that feed a tool from a bay.
	Remap(tool int, bay string) []string
	// Automap gives the commands that let or forbid the next job to pick its bays.
	Automap(on bool) []string
	// Turn gives the commands that turn a slot's spool, or why that is not safe.
	Turn(s printer.State, slot int) (Turn, error)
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

// Route implements [Kind].
func (NoBays) Route(_ printer.State, _ Job, r Routing) Routing { return r }

// Assign implements [Kind].
func (NoBays) Assign(tools map[int]string, _ int, _ string) map[int]string { return tools }

// Remap implements [Kind].
func (NoBays) Remap(int, string) []string { return nil }

// Automap implements [Kind].
func (NoBays) Automap(bool) []string { return nil }

// Turn implements [Kind].
func (NoBays) Turn(printer.State, int) (Turn, error) { return Turn{}, errNoChanger }
