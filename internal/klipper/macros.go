package klipper

import (
	"embed"
	"encoding/hex"
	"io/fs"
	"slices"
	"strings"
)

// MacroVersion is the `version` variable of the SPOOLAGENT macro. It rises
// whenever the agent needs something that older macros lack.
const MacroVersion = 1

// The macros whose variables the agent reads and sets.
const (
	// MainMacro holds `slots` and `version`.
	MainMacro = "SPOOLAGENT"
	// StateMacro holds the job at the gate, and the open question.
	StateMacro = "_SPOOLAGENT_STATE"
	// CheckMacro holds what SPOOL_CHECK goes by.
	CheckMacro = "_SPOOLAGENT_CHECK"
)

// Object returns the name of a macro's status object.
func Object(macro string) string { return "gcode_macro " + macro }

// Hex is how the macros hold arbitrary text in a variable that they set themselves.
func Hex(text string) string { return hex.EncodeToString([]byte(text)) }

//go:embed macros/*.cfg
var macroFiles embed.FS

// Macros returns the Klipper config that users include.
func Macros() string {
	// The files are embedded, so reading cannot fail.
	names, _ := fs.Glob(macroFiles, "macros/*.cfg")
	const header = "macros/main.cfg"
	var parts []string
	for _, name := range append([]string{header}, slices.DeleteFunc(names, func(n string) bool { return n == header })...) {
		text, _ := macroFiles.ReadFile(name)
		parts = append(parts, string(text))
	}
	return strings.Join(parts, "\n")
}
