package commands

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxParamsBytes is room for a whole tag image in hexadecimal.
const maxParamsBytes = 64 << 10

// Params holds a command's parameters, by upper-case name. The values are
// untrusted. A colour may come with or without its hash sign.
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
		if name == "_RAW" {
			return parseLine(text)
		} else if name != "_COMMAND" && string(raw) != "null" {
			p[strings.ToUpper(name)] = strings.TrimSpace(text)
		}
	}
	return p, nil
}

// parseLine reads the parameters as they were typed on the console, which the
// macros urlencode. It splits them as Klipper does, except that the hash sign
// of a colour, after = or a comma, starts no comment.
func parseLine(coded string) (Params, error) {
	line, err := url.PathUnescape(coded)
	if err != nil || !utf8.ValidString(line) {
		return nil, errors.New("the parameters are not valid text")
	}
	words, err := splitWords(line)
	if err != nil {
		return nil, err
	}
	p := Params{}
	for _, word := range words {
		name, value, ok := strings.Cut(word, "=")
		if !ok {
			return nil, fmt.Errorf("%.40q is no parameter; write NAME=value, in quotes if the value has spaces", word)
		}
		p[strings.ToUpper(name)] = strings.TrimSpace(value)
	}
	return p, nil
}

func splitWords(line string) (words []string, err error) {
	var word []byte
	var quote byte
	for i := 0; i < len(line); i++ {
		c, last := line[i], i+1 == len(line)
		switch {
		case c == '\\' && !last && (quote == 0 || quote == '"' && strings.IndexByte(`"\`, line[i+1]) >= 0):
			i++
			word = append(word, line[i])
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
			word = append(word, c)
		case c == '"' || c == '\'':
			quote = c
		case c == ';' || c == '#' && (i == 0 || line[i-1] != '=' && line[i-1] != ','):
			i = len(line)
		case c == ' ' || c == '\t':
			words, word = append(words, string(word)), nil
		default:
			word = append(word, c)
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote is not closed")
	}
	return slices.DeleteFunc(append(words, string(word)), func(w string) bool { return w == "" }), nil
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
