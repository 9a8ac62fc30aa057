package slots

import (
	"encoding/json"
	"slices"

	"spoolagent/formats"
)

// Candidate is a spool that may be in a slot.
type Candidate struct {
	// Spool numbers the remembered spool. It is zero for SomethingElse.
	Spool uint64 `json:"spool,omitempty"`
	// SomethingElse stands for any spool that we know nothing of.
	SomethingElse bool   `json:"something_else,omitempty"`
	Source        Source `json:"source,omitempty"`
	formats.Filament
	Assumed         []string `json:"assumed,omitempty"`
	RemainingSource Source   `json:"remaining_source,omitempty"`
}

// As returns the slot as it would be if it were sure of c. For SomethingElse
// that is an Unknown slot.
func (s Slot) As(c Candidate) Slot {
	if !c.SomethingElse && c.Spool == s.Spool {
		s.Unconfirmed, s.Candidates = false, nil
		return s
	}
	as := Slot{Slot: s.Slot, Tool: s.Tool, State: Unknown, ReaderOK: s.ReaderOK, ReaderFault: s.ReaderFault, NoReader: s.NoReader}
	if !c.SomethingElse {
		as.State, as.Spool, as.Source = Loaded, c.Spool, c.Source
		as.Filament, as.Assumed, as.RemainingSource = c.Filament, c.Assumed, c.RemainingSource
	}
	return as
}

// Unnamed returns a candidate that is only a tag that says nothing, if the slot
// has one that it does not show.
func (s Slot) Unnamed() (Candidate, bool) {
	for _, c := range slices.Backward(s.Candidates) {
		if c.Spool != s.Spool && c.UID != "" && c.Format == "" && c.Material == "" && c.SpoolID == 0 {
			return c, true
		}
	}
	return Candidate{}, false
}

// Describe names the candidate in a few words of untrusted text.
func (c Candidate) Describe() string {
	if c.SomethingElse {
		return "something else"
	}
	return Slot{State: Loaded, Filament: c.Filament}.Describe()
}

// Scalar is a number, or true or false, and is just that in JSON.
type Scalar struct {
	Number float64
	// IsBool says that Bool is the value.
	IsBool, Bool bool
}

// MarshalJSON writes the bare value.
func (v Scalar) MarshalJSON() ([]byte, error) {
	if v.IsBool {
		return json.Marshal(v.Bool)
	}
	return json.Marshal(v.Number)
}

// UnmarshalJSON refuses text, lists and objects.
func (v *Scalar) UnmarshalJSON(data []byte) error {
	if text := string(data); text == "true" || text == "false" {
		*v = Scalar{IsBool: true, Bool: text == "true"}
		return nil
	}
	*v = Scalar{}
	return json.Unmarshal(data, &v.Number)
}
