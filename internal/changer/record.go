package changer

import (
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// entry is what a bay says of its filament. Temperatures and weights are left
// out, because the changers alter those by themselves.
type entry struct {
	Name     string `json:"name,omitempty"`
	Vendor   string `json:"vendor,omitempty"`
	Material string `json:"material,omitempty"`
	Color    string `json:"color,omitempty"`
	SpoolID  int    `json:"spool_id,omitempty"`
}

func entryOf(b printer.Bay) entry { return entry{b.Name, b.Vendor, b.Material, b.Color, b.SpoolID} }

func (e entry) blank() bool { return e.Material == "" && e.SpoolID == 0 }

// record is what must be known of a bay after a restart.
type record struct {
	// Bay is the label of the bay that the rest is about.
	Bay   string `json:"bay,omitempty"`
	Load  uint64 `json:"load,omitempty"`
	Empty bool   `json:"empty,omitempty"`
	// Marked says that the changer, with no sensor to ask, takes the bay for empty.
	Marked bool `json:"marked,omitempty"`

	// Seen is the bay's entry as it was last looked at.
	Seen entry `json:"seen,omitzero"`
	// Sent holds our last two commands' values, until the bay shows the last.
	Sent    [2]Values `json:"sent,omitzero"`
	Pending bool      `json:"pending,omitempty"`
	// Met is the last goal that the bay was found to meet. What the user edits
	// afterwards stands until there is another.
	Met goal `json:"met,omitzero"`

	// Theirs says that the entry is the user's, of a spool that has not left.
	Theirs bool `json:"theirs,omitempty"`
	// Left says that it is the user's, and that the bay has been empty since.
	Left bool `json:"left,omitempty"`
	// Written says that the bay may hold values of ours, and Fresh that it has
	// not been sent those of this loading since it was threaded.
	Written bool `json:"written,omitempty"`
	Fresh   bool `json:"fresh,omitempty"`
	// StaleID is a spool ID that we wrote, or that the bay had when its spool
	// left. Any other is the user's choice, and gives way only to a known ID.
	StaleID int `json:"stale_id,omitempty"`
}

// goal is one thing to achieve in a bay.
type goal struct {
	Values Values `json:"values,omitzero"`
	Load   uint64 `json:"load,omitempty"`
}

// follow notes what has happened to the bay's slot.
func (r *record) follow(slot slots.Slot, bay printer.Bay) {
	// One missed pick-up marks a gate empty, so nothing has left until more is known.
	if r.Marked && slot.State == slots.Empty {
		return
	}
	empty := slot.State == slots.Empty
	if r.Load != 0 && slot.Load != r.Load || empty && !r.Empty {
		// An ID of ours may not show yet, so a blank is not believed.
		if bay.SpoolID != 0 && bay.SpoolID != slot.SpoolID && !r.Pending {
			r.StaleID = bay.SpoolID
		}
		r.Left = r.Left || r.Theirs && empty
		r.Theirs = r.Theirs && slot.Load != 0
	}
	r.Fresh = slot.Load != 0 && (r.Fresh || slot.Load != r.Load || bay.Phase == printer.Unthreaded)
	r.Load, r.Empty = slot.Load, empty
}
