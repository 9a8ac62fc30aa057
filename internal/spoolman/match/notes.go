package match

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
)

// maxNotes is far more than we write. Longer notes are not ours.
const maxNotes = 2048

// Notes is what we keep in a spool's record. It is there rather than on our
// disk so that it changes in the same write as what it describes, and so that
// every printer sees it.
type Notes struct {
	// Made is the token of the request that created the record, if one of ours
	// did. Spoolman's Clone button copies it.
	Made string `json:"made,omitempty"`
	// Content is the digest of what the tag said when it was linked.
	Content  string `json:"content,omitempty"`
	Identity string `json:"identity,omitempty"`
	// Overrules is a spool ID on the tag that the user has set aside.
	Overrules int `json:"overrules,omitempty"`

	// Absorbed is the Made of a double whose usage has been moved here.
	Absorbed string `json:"absorbed,omitempty"`

	// UsedG is the amount used that the record was created with.
	UsedG float64 `json:"used,omitempty"`
	// GuessedG is the initial weight, if we had to make one up. Weighed says
	// that the amount left is real all the same.
	GuessedG float64 `json:"guessed,omitempty"`
	Weighed  bool    `json:"weighed,omitempty"`

	Stay Placement `json:"stay,omitzero"`
}

// Placement says that an agent set the spool's location.
type Placement struct {
	By string `json:"by"`
	At string `json:"at"`
	// Home is the location to put back.
	Home  string `json:"home,omitempty"`
	Shelf bool   `json:"shelf,omitempty"`
	// Seen is when the agent had last heard the tag, in Unix seconds.
	Seen int64 `json:"seen,omitempty"`
}

// ProductNotes is what we keep in the record of a filament that we created.
type ProductNotes struct {
	Made    string `json:"made,omitempty"`
	Content string `json:"content,omitempty"`
	// The rest are values that no tag stated. While the record still has
	// them, they are not knowledge.
	Name     string  `json:"name,omitempty"`
	Density  float64 `json:"density,omitempty"`
	Diameter float64 `json:"diameter,omitempty"`
	NozzleC  int     `json:"nozzle,omitempty"`
	BedC     int     `json:"bed,omitempty"`
}

// Decode returns the zero value for text that is not ours.
func Decode[T any](text string) T {
	var value, zero T
	if text == "" || len(text) > maxNotes || json.Unmarshal([]byte(text), &value) != nil {
		return zero
	}
	return value
}

// Encode returns the empty string for the zero value.
func Encode[T comparable](value T) string {
	var zero T
	text, err := json.Marshal(value)
	if err != nil || value == zero {
		return ""
	}
	return string(text)
}

func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}

// The keys of our extra fields.
const (
	UIDsField        = "spoolagent_uids"
	NotesField       = "spoolagent_notes"
	NozzleRangeField = "nozzle_range"
	BedRangeField    = "bed_range"
	DryingField      = "drying_temp"
	DryingHoursField = "drying_hours"
)
