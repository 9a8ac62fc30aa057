package openspool

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// spellings gives each key of a record, and then its other names.
var spellings = [][]string{
	{"protocol"}, {"version"},
	{"type", "material", "material_type", "filament_type"},
	{"subtype", "variant"},
	{"color_hex", "colour_hex", "color", "colour"},
	{"additional_color_hexes"}, {"alpha"},
	{"brand", "manufacturer", "vendor"},
	{"min_temp", "temp_min", "nozzle_min_temp", "nozzle_temp_min", "min_nozzle_temp"},
	{"max_temp", "temp_max", "nozzle_max_temp", "nozzle_temp_max", "max_nozzle_temp"},
	{"bed_min_temp", "bed_temp_min", "min_bed_temp"},
	{"bed_max_temp", "bed_temp_max", "max_bed_temp"},
	{"weight"}, {"diameter"}, {"lot_nr"},
	{"spool_id", "spoolman_id"}, {"sm_id"},
}

// unmarshal takes a key in any case, with or without its underscores, so that
// colorHex is color_hex.
func unmarshal(payload []byte) (r record, err error) {
	var object map[string]json.RawMessage
	if err := json.Unmarshal(payload, &object); err != nil {
		return r, err
	}
	given, usual := map[string]json.RawMessage{}, map[string]json.RawMessage{}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		given[bare(key)] = object[key]
	}
	for _, names := range spellings {
		if i := slices.IndexFunc(names, func(name string) bool { return given[bare(name)] != nil }); i >= 0 {
			usual[names[0]] = given[bare(names[i])]
		}
	}
	if payload, err = json.Marshal(usual); err == nil {
		err = json.Unmarshal(payload, &r)
	}
	return r, err
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

func bare(key string) string { return separators.Replace(strings.ToLower(key)) }
