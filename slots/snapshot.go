// Package slots knows which spool is in which slot, and why we believe it.
// Readers, sensors and the user tell a [Store] what they saw; everything else
// takes its newest [Snapshot].
package slots

import (
	"time"

	"spoolagent/formats"
)

// State says whether a slot holds a spool.
type State string

// The states. A slot is Empty only when a sensor, a changer or the user said so: a tag
// out of range proves nothing.
const (
	Unknown State = "unknown"
	Empty   State = "empty"
	Loaded  State = "loaded"
)

// Source says where a value came from.
type Source string

// The sources. A spool comes from FromTag, FromManual or FromChanger; the amount
// left comes from any of them.
const (
	FromTag      Source = "tag"
	FromManual   Source = "manual"
	FromChanger  Source = "changer"
	FromSpoolman Source = "spoolman"
	FromEstimate Source = "estimate"
)

// Estimate is an amount of filament worked out from the spool's turning.
type Estimate struct {
	G    float64 `json:"g"`
	MinG float64 `json:"min_g"`
	MaxG float64 `json:"max_g"`
}

// Link ties a slot's spool to its record in Spoolman.
type Link struct {
	// Filament holds the record's values, with its numbers in SpoolID and
	// FilamentID. Those that are set take the place of the tag's.
	Filament formats.Filament `json:"filament"`
	// UIDs are all the tags known to be on this spool.
	UIDs []string `json:"uids,omitempty"`
	// URL is the record's page.
	URL string `json:"url,omitempty"`
	// Problem, if set, is one line on why the spool has no record or why its
	// link is not trusted. The slot then shows no spool ID.
	Problem string `json:"problem,omitempty"`
	// OrcaFilamentID names the filament's preset in OrcaSlicer.
	OrcaFilamentID string `json:"orca_filament_id,omitempty"`
	// Extra holds the number and true/false extra fields of the spool and its filament.
	Extra map[string]Scalar `json:"extra,omitempty"`
}

// Slot is all that is known of one slot.
type Slot struct {
	Slot int `json:"slot"`
	// Tool is the lowest tool that the slot feeds, or -1.
	Tool   int    `json:"tool"`
	State  State  `json:"state"`
	Source Source `json:"source,omitempty"`
	// Filament is the stated values, overlaid by Spoolman's and completed
	// with typical ones. A loaded slot may have nothing here but a UID.
	formats.Filament
	// Assumed lists the keys that were filled in from typical values.
	Assumed []string `json:"assumed,omitempty"`

	RemainingSource Source    `json:"remaining_source,omitempty"`
	Estimate        *Estimate `json:"estimate,omitempty"`
	// RemainingDisputed says that the estimate clearly disagrees with Spoolman.
	RemainingDisputed bool   `json:"remaining_disputed,omitempty"`
	SpoolmanURL       string `json:"spoolman_url,omitempty"`
	// Extra and OrcaFilamentID are those of the spool's [Link].
	Extra          map[string]Scalar `json:"extra,omitempty"`
	OrcaFilamentID string            `json:"-"`

	TagInRange bool      `json:"tag_in_range"`
	LastSeen   time.Time `json:"last_seen,omitzero"`
	// Unconfirmed says that the slot is in doubt. It then shows the likeliest
	// of its Candidates, which is the first. If that is "something else", the
	// slot is not Loaded.
	Unconfirmed bool        `json:"unconfirmed"`
	Candidates  []Candidate `json:"candidates,omitempty"`
	// Evidence says in plain words why the slot shows what it does, oldest first.
	Evidence []string `json:"evidence,omitempty"`
	// Notice is one line on anything odd about the slot, and what to do.
	Notice string `json:"notice,omitempty"`

	ReaderOK bool `json:"reader_ok"`
	// ReaderFault says what to check. It is empty, with ReaderOK false, until
	// the reader has been tried.
	ReaderFault string `json:"reader_fault,omitempty"`
	// NoReader says that the slot has no reader of its own, which is no fault.
	NoReader bool `json:"no_reader,omitempty"`

	// Load numbers the loading of this spool into this slot. It is never
	// reused while the state file lasts, so a late answer about one spool
	// cannot be applied to the next. It is zero unless the slot is Loaded.
	Load uint64 `json:"-"`
	// Spool numbers the remembered spool, which keeps it from slot to slot and
	// on the shelf. It is zero unless the slot is Loaded.
	Spool uint64 `json:"-"`
	// Stated is what the tag or the user said, with nothing added.
	Stated formats.Filament `json:"-"`
	// UIDs are the spool's tags that have been heard.
	UIDs []string `json:"-"`
	// TagOutcome is what came of reading the tag that UID names.
	TagOutcome formats.Outcome `json:"-"`
	// ChangerAssumed says that the values are only what the changer already held.
	ChangerAssumed bool `json:"-"`
}

// Steady returns s less the facts that change each time the spool turns, and
// less its evidence.
func (s Slot) Steady() Slot {
	s.TagInRange, s.LastSeen, s.Evidence = false, time.Time{}, nil
	return s
}

// Snapshot is every slot at one moment. It must not be changed.
type Snapshot struct {
	Slots []Slot `json:"slots"`
	// Tools maps each tool to the slot that feeds it. Several tools may share
	// a slot, and a tool may have none.
	Tools map[int]int `json:"-"`
	// Tap is the spool that was scanned last, until a slot takes it.
	Tap *Tap `json:"tap,omitempty"`
}

// ForTool returns the slot that feeds a tool.
func (s Snapshot) ForTool(tool int) (Slot, bool) {
	n, ok := s.Tools[tool]
	if !ok || n < 0 || n >= len(s.Slots) {
		return Slot{}, false
	}
	return s.Slots[n], true
}
