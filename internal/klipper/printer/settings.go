package printer

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const setActiveSpool = "spoolman_set_active_spool"

// sections is Klipper's config: the options of each section, as text.
type sections map[string]map[string]string

// Option returns an option of Klipper's config as written, or nothing.
func (s State) Option(section, option string) string {
	if options, spelt := s.config[section]; spelt {
		return strings.TrimSpace(options[option])
	}
	for name, options := range s.config {
		if fold(name) == fold(section) {
			return strings.TrimSpace(options[option])
		}
	}
	return ""
}

func (s State) number(section, option string) float64 {
	value, _ := strconv.ParseFloat(s.Option(section, option), 64)
	return value
}

// Nozzle is an extruder as Klipper's config has it. Zero means not known.
type Nozzle struct {
	// Extruder is its name in Klipper, such as "extruder1".
	Extruder   string
	MaxC       int
	DiameterMM float64
}

// Nozzle returns the extruder that a tool prints with. For None, that is the active one.
func (s State) Nozzle(tool int) Nozzle {
	name := Get[string](s, "toolhead", "extruder")
	if tool != None && s.Dialect != nil {
		name = s.Dialect.Extruder(s, tool)
	}
	if s.Option(name, "nozzle_diameter") == "" {
		return Nozzle{}
	}
	return Nozzle{name, int(s.number(name, "max_temp")), s.number(name, "nozzle_diameter")}
}

// BedMaxC returns the bed heater's max_temp, or zero.
func (s State) BedMaxC() int { return int(s.number("heater_bed", "max_temp")) }

// Expand returns the lines of a script, each followed by those of the macros
// that it names. Conditions are not weighed, so a line may never run.
func (s State) Expand(script string) []string { return expand(script, s.config.macros()) }

func (c sections) macros() map[string]string {
	macros := map[string]string{}
	for section, options := range c {
		if name, ok := strings.CutPrefix(fold(section), macroPrefix); ok {
			macros[name] = options["gcode"]
		}
	}
	return macros
}

// expand takes each macro that it follows out of macros, so that a loop of
// macros ends.
func expand(script string, macros map[string]string) (lines []string) {
	for line := range strings.Lines(script) {
		line, _, _ = strings.Cut(line, ";")
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		lines = append(lines, line)
		for _, word := range Words(line) {
			if body, isMacro := macros[word]; isMacro {
				delete(macros, word)
				lines = append(lines, expand(body, macros)...)
			}
		}
	}
	return lines
}

// Words returns the names and numbers in a line of a script, in lower case.
func Words(line string) []string {
	return strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// spoolSetter names a tool change that leads, through any chain of macros, to
// Moonraker's method for setting the active spool. Merely having a
// SET_ACTIVE_SPOOL macro does not count: nearly every Spoolman user has one.
func (c sections) spoolSetter() string {
	macros := c.macros()
	sets := func(line string) bool { return slices.Contains(Words(line), setActiveSpool) }
	for _, section := range slices.Sorted(maps.Keys(c)) {
		kind, name, _ := strings.Cut(fold(section), " ")
		if _, isTool := ToolNumber(name); !isTool && kind != "toolchanger" && kind != "tool" {
			continue
		}
		for option, script := range c[section] {
			if strings.HasSuffix(option, "gcode") && slices.ContainsFunc(expand(script, macros), sets) {
				return section
			}
		}
	}
	return ""
}
