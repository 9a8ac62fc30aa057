package spoolman

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"

	"spoolagent/formats"
)

// maxNotes is far more than we write. Longer notes are not ours.
const maxNotes = 2048

// notes is what we keep in a spool's record. It is there rather than on our
// disk so that it changes in the same write as what it describes, and so that
// every printer sees it.
type notes struct {
	// Made is the token of the request that created the record, if one of ours
	// did. Spoolman's Clone button copies it.
	Made string `json:"made,omitempty"`
	// Content is the digest of what the tag said when it was linked.
	Content  string `json:"content,omitempty"`
	Identity string `json:"identity,omitempty"`
	// Overrules is a spool ID on the tag that the user has set aside.
	Overrules int `json:"overrules,omitempty"`

	// UsedG is the amount used that the record was created with.
	UsedG float64 `json:"used,omitempty"`
	// GuessedG is the initial weight, if we had to make one up. Weighed says
	// that the amount left is real all the same.
	GuessedG float64 `json:"guessed,omitempty"`
	Weighed  bool    `json:"weighed,omitempty"`

	Stay stay `json:"stay,omitzero"`
}

// stay says that an agent set the spool's location.
type stay struct {
	By string `json:"by"`
	At string `json:"at"`
	// Home is the location to put back.
	Home  string `json:"home,omitempty"`
	Shelf bool   `json:"shelf,omitempty"`
	// Seen is when the agent had last heard the tag, in Unix seconds.
	Seen int64 `json:"seen,omitempty"`
}

// productNotes is what we keep in the record of a filament that we created.
type productNotes struct {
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

// decode returns the zero value for text that is not ours.
func decode[T any](text string) T {
	var value, zero T
	if text == "" || len(text) > maxNotes || json.Unmarshal([]byte(text), &value) != nil {
		return zero
	}
	return value
}

// encode returns the empty string for the zero value.
func encode[T comparable](value T) string {
	var zero T
	text, err := json.Marshal(value)
	if err != nil || value == zero {
		return ""
	}
	return string(text)
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}

// contentOf is the same for all tags of one product, and empty for a tag that
// names none.
func contentOf(tag formats.Filament) string {
	if !describes(tag) {
		return ""
	}
	return digest(fmt.Sprintf("%q %q %g %g",
		[]string{tag.Brand, tag.Name, materialName(tag), tag.ColorName}, tag.Colors, tag.DiameterMM, tag.WeightG))
}

func newToken() string { return strings.ToLower(rand.Text()[:8]) }
