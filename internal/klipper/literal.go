// Package klipper speaks Klipper's G-code: it holds the macros that users
// include, and builds commands, console lines and prompts in which untrusted
// text stays text.
//
// Klipper has had two parsers. Before December 2024, the characters #, ; and *
// ended a line even inside quotes. Everything built here suits both.
//
// It may import util and the public packages.
package klipper

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"spoolagent/internal/util/safetext"
)

// SetVariable returns the command that sets a macro's variable to whatever
// value is in JSON. Any text in value arrives intact.
func SetVariable[T any](macro, variable string, value T) (string, error) {
	literal, err := Literal(value)
	if err != nil {
		return "", fmt.Errorf("variable %s of %s: %w", variable, macro, err)
	}
	return fmt.Sprintf("SET_GCODE_VARIABLE MACRO=%s VARIABLE=%s VALUE='%s'", Quote(macro), Quote(variable), literal), nil
}

// Literal writes value's JSON form as a Python literal, with keys in order.
// The result is printable ASCII that can stand between single quotes in G-code.
func Literal[T any](value T) (string, error) {
	encoded, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	var tree any
	if err := decoder.Decode(&tree); err != nil {
		return "", err
	}
	return python(tree), nil
}

func python(node any) string {
	var items []string
	switch v := node.(type) {
	case bool:
		if v {
			return "True"
		}
		return "False"
	case json.Number:
		return v.String()
	case string:
		literal := `"` + escape([]rune(v)) + `"`
		if strings.ContainsFunc(v, func(r rune) bool { return r > unicode.MaxASCII }) {
			// Python 2 would take it for bytes, which Klipper cannot send as JSON.
			return "u" + literal
		}
		return literal
	case []any:
		for _, item := range v {
			items = append(items, python(item))
		}
		return "[" + strings.Join(items, ",") + "]"
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			items = append(items, python(key)+":"+python(v[key]))
		}
		return "{" + strings.Join(items, ",") + "}"
	}
	return "None"
}

// unlocked is a word that makes Kalico run a script without waiting for the
// G-code lock, wherever in the script it stands.
const unlocked = "INTERRUPT"

// escape writes characters or bytes with Python's backslash escapes. It also
// escapes HTML, because the front ends show the commands that were sent.
func escape[T rune | byte](text []T) string {
	var b strings.Builder
	for _, c := range text {
		switch r := rune(c); {
		case r > 0xffff:
			fmt.Fprintf(&b, `\U%08x`, r)
		case r > 0xff:
			fmt.Fprintf(&b, `\u%04x`, r)
		case r < ' ' || r > '~' || strings.ContainsRune(`#;*'"\<>&`, r):
			fmt.Fprintf(&b, `\x%02x`, r)
		default:
			b.WriteRune(r)
		}
	}
	return strings.ReplaceAll(b.String(), unlocked, `\x49`+unlocked[1:])
}

// Quote returns text as the value of one parameter of any command. G-code has
// no escapes, so characters that could end the value, here or in a macro that
// passes it on, are dropped or replaced by look-alikes.
func Quote(text string) string {
	text = strings.NewReplacer(
		";", ",", "*", "x", `"`, "”", "'", "’", `\`, "/", "<", "‹", ">", "›", unlocked, "Interrupt",
	).Replace(safetext.Line(strings.ReplaceAll(text, "#", "")))
	if text != "" && !strings.ContainsFunc(text, needsQuotes) {
		return text
	}
	return `"` + text + `"`
}

func needsQuotes(r rune) bool {
	return !strings.ContainsRune("_-.", r) && (r < '0' || r > '9') && (r < 'A' || r > 'Z') && (r < 'a' || r > 'z')
}

// textParam returns a parameter that the macros turn back into exactly text.
func textParam(name, text string) string {
	return name + "='" + escape([]byte(strings.ToValidUTF8(text, "\uFFFD"))) + "'"
}

// Unescape reverses the escapes in the TEXT parameter of the macros.
func Unescape(param string) (string, error) {
	return strconv.Unquote(`"` + param + `"`)
}
