package klipper

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"spoolagent/internal/klipper/printer"
)

const putMacro = "_SPOOLAGENT_PUT"

// Patcher keeps a macro's variable equal to a value, in as few bytes as it can,
// since Moonraker stores every command in the console's history. T is a slice
// of structs, or a map of them by number. put.cfg names the variables it serves.
type Patcher[T any] struct {
	Macro, Variable string

	// sent holds each item's fields as JSON, as of that start of Klipper.
	sent   map[string]map[string]json.RawMessage
	starts uint64
}

// Forget makes the next commands set the whole variable. Call it when the last
// ones may not have run.
func (p *Patcher[T]) Forget() { p.sent = nil }

// Commands returns what makes the variable equal value, which may be nothing.
func (p *Patcher[T]) Commands(state printer.State, value T) ([]string, error) {
	items, err := itemsOf(value)
	if err != nil {
		return nil, fmt.Errorf("variable %s of %s: %w", p.Variable, p.Macro, err)
	}
	before, known := p.sent, p.sent != nil && p.starts == state.Starts
	p.sent, p.starts = items, state.Starts
	names, keys := slices.Sorted(maps.Keys(items)), jsonKeys(reflect.TypeFor[T]().Elem())
	switch {
	case known && reflect.DeepEqual(before, items):
		return nil, nil
	case known && Current(state) && slices.Equal(names, slices.Sorted(maps.Keys(before))):
		var commands []string
		for _, name := range names {
			if changes := changesOf(before[name], items[name], keys); changes != "" {
				commands = append(commands, fmt.Sprintf("%s %s=%s D='[%s]'", putMacro, strings.ToUpper(p.Variable), name, changes))
			}
		}
		return commands, nil
	}
	// Both values have been seen to be JSON.
	whole, _ := SetVariable(p.Macro, p.Variable, value)
	if !Current(state) {
		return []string{whole}, nil
	}
	legend, _ := SetVariable(putMacro, p.Variable, keys)
	return []string{legend, whole}, nil
}

func itemsOf[T any](value T) (map[string]map[string]json.RawMessage, error) {
	encoded, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	items := map[string]map[string]json.RawMessage{}
	if encoded[0] == '{' {
		return items, json.Unmarshal(encoded, &items)
	}
	var list []map[string]json.RawMessage
	err = json.Unmarshal(encoded, &list)
	for i, item := range list {
		items[fmt.Sprint(i)] = item
	}
	return items, err
}

// jsonKeys lists the keys that a struct has by its fields' tags.
func jsonKeys(t reflect.Type) (keys []string) {
	for _, field := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
			keys = append(keys, key)
		}
	}
	return keys
}

// changesOf lists keys and their new values in turn. A key is given by its
// index where it has one.
func changesOf(before, after map[string]json.RawMessage, keys []string) string {
	all := maps.Clone(before)
	maps.Copy(all, after)
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if slices.Equal(before[key], after[key]) {
			continue
		}
		name := python(key)
		if index := slices.Index(keys, key); index >= 0 {
			name = fmt.Sprint(index)
		}
		// A missing value is written as None.
		value, _ := Literal(after[key])
		parts = append(parts, name, value)
	}
	return strings.Join(parts, ",")
}
