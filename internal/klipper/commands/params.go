package commands

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxParamsBytes is room for a whole tag image in hexadecimal.
const maxParamsBytes = 64 << 10

// Params holds a command's parameters, by upper-case name. The values are
// untrusted. A macro drops the hash sign of COLOR=#FF0000.
type Params map[string]string

// parseParams reads an object of strings, numbers and booleans.
func parseParams(arguments json.RawMessage) (Params, error) {
	if len(arguments) > maxParamsBytes {
		return nil, fmt.Errorf("the parameters exceed %d KiB", maxParamsBytes>>10)
	}
	var fields map[string]json.RawMessage
	if len(arguments) > 0 && json.Unmarshal(arguments, &fields) != nil {
		return nil, errors.New(`the arguments must be an object, such as {"slot": 0}`)
	}
	p := Params{}
	for name, raw := range fields {
		var text string
		if raw[0] == '{' || raw[0] == '[' {
			return nil, fmt.Errorf("%s must be text or a number", name)
		} else if json.Unmarshal(raw, &text) != nil {
			text = string(raw)
		}
		if name != "_COMMAND" && string(raw) != "null" {
			p[strings.ToUpper(name)] = strings.TrimSpace(text)
		}
	}
	return p, nil
}

// Has reports whether a parameter was given a value.
func (p Params) Has(name string) bool { return p[name] != "" }

// Only refuses any parameter but the named ones, since it is likely a typo.
func (p Params) Only(names ...string) error {
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no parameter %.40s; use %s", name, strings.Join(names, ", "))
		}
	}
	return nil
}

// Int returns a parameter that must be a whole number from least to most.
func (p Params) Int(name string, least, most int) (int, error) {
	if !p.Has(name) {
		return 0, fmt.Errorf("%s= is missing", name)
	}
	n, err := strconv.Atoi(p[name])
	switch {
	case err == nil && n >= least && n <= most:
		return n, nil
	case most >= math.MaxInt32:
		return 0, fmt.Errorf("%s must be a whole number from %d up, not %.40q", name, least, p[name])
	}
	return 0, fmt.Errorf("%s must be a whole number from %d to %d, not %.40q", name, least, most, p[name])
}

// Slot returns the SLOT parameter, which a printer with one slot may leave out.
func (p Params) Slot(slots int) (int, error) {
	switch {
	case slots == 0:
		return 0, errors.New("spoolagent's config lists no slots")
	case slots == 1 && !p.Has("SLOT"):
		return 0, nil
	}
	return p.Int("SLOT", 0, slots-1)
}

// Switch returns a parameter that is 1 or 0, and off if it is absent.
func (p Params) Switch(name string) (bool, error) {
	on, err := strconv.ParseBool(cmp.Or(p[name], "0"))
	if err != nil {
		return false, fmt.Errorf("write %s=1, or leave it out", name)
	}
	return on, nil
}

// Colors reads colours joined by commas, and writes each as #RRGGBB.
func Colors(list string) ([]string, error) {
	const most = 5
	var colors []string
	for text := range strings.SplitSeq(list, ",") {
		digits := strings.ToUpper(strings.TrimPrefix(strings.TrimSpace(text), "#"))
		if len(digits) != 6 || strings.Trim(digits, "0123456789ABCDEF") != "" {
			return nil, fmt.Errorf("%.40q is not a colour; write six hex digits, such as FF0000 for red", text)
		}
		if colors = append(colors, "#"+digits); len(colors) > most {
			return nil, fmt.Errorf("a spool can have at most %d colours", most)
		}
	}
	return colors, nil
}
