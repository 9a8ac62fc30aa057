package publish

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
)

const (
	laneNamespace = "lane_data"
	// laneSource marks our records, so that a later run knows which to remove.
	laneSource = "spoolagent"
	// Numbers beyond these are taken for none.
	hottestC, lastSpoolID = 600, 1e9
)

// lane is the part of a record that describes a spool.
type lane struct {
	Material string `json:"material,omitempty"`
	Color    string `json:"color,omitempty"`
	NozzleC  int    `json:"nozzle_temp,omitempty"`
	BedC     int    `json:"bed_temp,omitempty"`
	Vendor   string `json:"vendor_name,omitempty"`
	Name     string `json:"spool_name,omitempty"`
	SpoolID  int    `json:"spool_id,omitempty"`
	// FilamentID names a preset in OrcaSlicer.
	FilamentID string `json:"filament_id,omitempty"`
}

// aliases are the keys under which HelixScreen repeats a value. It prefers
// them, so they must not go on describing a spool that has gone.
var aliases = map[string]string{"material": "helix_material", "vendor_name": "vendor", "spool_name": "name"}

var hexColor = regexp.MustCompile(`^(?:#|0[xX])?([[:xdigit:]]{6})(?:[[:xdigit:]]{2})?$`)

// record is one item of lane_data, with whatever keys other programs gave it.
type record map[string]json.RawMessage

// text reads a value that may be a string or a number.
func (r record) text(key string) string {
	var text string
	if json.Unmarshal(r[key], &text) != nil {
		var number json.Number
		_ = json.Unmarshal(r[key], &number)
		text = number.String()
	}
	return strings.TrimSpace(safetext.Line(text))
}

// number is zero unless the value lies between 1 and most.
func (r record) number(key string, most float64) int {
	if n, _ := strconv.ParseFloat(r.text(key), 64); n >= 1 && n <= most {
		return int(n)
	}
	return 0
}

func (r record) isOurs() bool { return r.text("source") == laneSource }

func (r record) lane() lane {
	l := lane{
		Material: r.text("material"), NozzleC: r.number("nozzle_temp", hottestC), BedC: r.number("bed_temp", hottestC),
		Vendor: r.text("vendor_name"), Name: r.text("spool_name"), SpoolID: r.number("spool_id", lastSpoolID), FilamentID: r.text("filament_id"),
	}
	if match := hexColor.FindStringSubmatch(r.text("color")); match != nil {
		l.Color = "#" + strings.ToUpper(match[1])
	}
	return l
}

func (l lane) record() (r record) {
	encoded, _ := json.Marshal(l)
	_ = json.Unmarshal(encoded, &r)
	return r
}

// changed returns the record with those values replaced that differ between two lanes.
func (r record) changed(from, to lane) record {
	next, old, values := record{}, from.record(), to.record()
	maps.Copy(next, r)
	for _, key := range slices.Concat(slices.Collect(maps.Keys(old)), slices.Collect(maps.Keys(values))) {
		if bytes.Equal(old[key], values[key]) {
			continue
		}
		if next[key] = values[key]; r[aliases[key]] != nil {
			next[aliases[key]] = values[key]
		}
	}
	maps.DeleteFunc(next, func(_ string, value json.RawMessage) bool { return value == nil })
	return next
}

// emptied returns the record without its spool, or nil if that leaves nothing of anyone's.
func (r record) emptied() record {
	next := r.changed(r.lane(), lane{})
	delete(next, "source")
	for key, value := range next {
		if key != "lane" && string(value) != "null" && string(value) != `""` {
			return next
		}
	}
	return nil
}

// readLanes leaves out items of another shape, which are someone else's business.
func readLanes(ctx context.Context, client printer.Caller) (map[string]record, error) {
	items, err := readItems(ctx, client, laneNamespace)
	stored := map[string]record{}
	for key, raw := range items {
		var r record
		if json.Unmarshal(raw, &r) == nil && r != nil {
			stored[key] = r
		}
	}
	return stored, err
}

// replaceLane stores a record, or deletes it if it is nil, unless it is so already.
func replaceLane(ctx context.Context, client printer.Caller, key string, old, next record) error {
	switch {
	case maps.EqualFunc(old, next, func(a, b json.RawMessage) bool { return bytes.Equal(a, b) }):
		return nil
	case next == nil:
		return deleteItem(ctx, client, laneNamespace, key)
	}
	return client.Call(ctx, "server.database.post_item", item[record]{laneNamespace, key, next}, nil)
}

// withdrawLanes takes our spools out of lane_data, and nothing of anyone else's.
func withdrawLanes(ctx context.Context, client printer.Caller) error {
	stored, err := readLanes(ctx, client)
	for key, r := range stored {
		if err == nil && r.isOurs() {
			err = replaceLane(ctx, client, key, r, r.emptied())
		}
	}
	return err
}
