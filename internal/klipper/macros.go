package klipper

import (
	"embed"
	"encoding/hex"
	"io/fs"
	"slices"
	"strings"

	"spoolagent/internal/klipper/printer"
)

// MacroVersion is the `version` variable of the SPOOLAGENT macro. It rises
// whenever the agent needs something that older macros lack.
const MacroVersion = 2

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

// Current reports whether Klipper has the present macros, rather than those of
// version 1, which the agent also serves.
func Current(state printer.State) bool { return state.Has(Object(putMacro)) }

// Hex is how the macros hold a question's key, and those of version 1 any text.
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

// vendorStart is how Snapmaker's firmware starts a job.
const vendorStart = "SDCARD_PRINT_FILE_WITH_PARAMETERS"

// MacrosFor is like [Macros] for a Klipper that has these commands. It also
// wraps a vendor's own way of starting a job, which would stop any other Klipper.
func MacrosFor(commands []string) string {
	macros := Macros()
	if !slices.Contains(commands, vendorStart) {
		return macros
	}
	const usual = "[gcode_macro Sdcard_Print_File]"
	wrap, _, _ := strings.Cut(macros[strings.Index(macros, usual):], "\n\n")
	return macros + "\n" + strings.NewReplacer(
		usual, "[gcode_macro Sdcard_Print_File_With_Parameters]", "_SPOOLAGENT_PRINT_FILE", "_SPOOLAGENT_PRINT_WITH_PARAMETERS",
	).Replace(wrap) + "\n"
}
