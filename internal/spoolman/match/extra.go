package match

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/slots"
)

const (
	// MaxExtra is the most extra fields that a slot gets.
	MaxExtra = 32
	// maxScalar is the longest that a number is written.
	maxScalar = 32
	// orcaField is where other tools keep a filament's preset in OrcaSlicer.
	orcaField = "orca_filament_id"
)

// scalars holds a record's number and true/false fields as words of the form
// key=value, in one string to save memory.
type scalars string

func scalarsOf(extra api.Extra) scalars {
	var found []string
	for _, key := range slices.Sorted(maps.Keys(extra)) {
		value := strings.TrimSpace(extra[key])
		plainKey := key != "" && len(key) <= MaxText && strings.Trim(key, "abcdefghijklmnopqrstuvwxyz0123456789_") == ""
		if plainKey && len(value) <= maxScalar && value != "null" && len(found) < MaxExtra && json.Unmarshal([]byte(value), new(slots.Scalar)) == nil {
			found = append(found, key+"="+value)
		}
	}
	return scalars(strings.Join(found, " "))
}

// extra returns a spool's fields, then its filament's while there is room.
func (c *Inventory) extra(e *Spool) map[string]slots.Scalar {
	all := strings.Fields(string(e.extra + " " + c.Products[e.ProductID].extra))
	if len(all) == 0 {
		return nil
	}
	values := map[string]slots.Scalar{}
	for _, word := range all {
		key, value, _ := strings.Cut(word, "=")
		if _, given := values[key]; !given && len(values) < MaxExtra {
			values[key] = Decode[slots.Scalar](value)
		}
	}
	return values
}

// Link returns what a spool's record adds to the values that are stated of it.
func (c *Inventory) Link(e *Spool, stated formats.Filament) slots.Link {
	return slots.Link{Filament: c.overlay(e, stated), UIDs: e.Keys.AllUIDs(), Extra: c.extra(e), OrcaFilamentID: c.Products[e.ProductID].orcaID}
}
