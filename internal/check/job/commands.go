package job

import (
	"bytes"
	"strconv"
	"strings"
)

// command follows one line of G-code as Klipper would: in any letter case,
// with or without spaces between its words, and after any line number.
func (m *machine) command(line []byte) {
	letter, code, rest := splitCode(line)
	if letter == 'n' {
		if line = trimLeft(rest); len(line) == 0 {
			return
		}
		letter, code, rest = splitCode(line)
	}
	switch letter {
	case 'g':
		m.gCode(code, rest)
	case 'm':
		m.mCode(code, withoutComment(rest))
	case 't':
		m.selectTool(code)
	case 0:
		m.macro(withoutComment(line))
	}
}

// splitCode cuts a command such as M104 off a line. The letter is 0 for a
// named command, and for a number such as M620.1 that is not whole.
func splitCode(line []byte) (letter byte, code int, rest []byte) {
	i := 1
	for ; i < len(line) && i < 10 && isDigit(line[i]); i++ {
		code = code*10 + int(line[i]-'0')
	}
	if i == 1 || i < len(line) && (line[i] == '.' || line[i] == '_') {
		return 0, 0, nil
	}
	return lower(line[0]), code, line[i:]
}

func withoutComment(line []byte) []byte {
	if i := bytes.IndexByte(line, ';'); i >= 0 {
		return line[:i]
	}
	return line
}

// word returns the number after a lower-case letter, written in either case.
func word(args []byte, letter byte) (float64, bool) {
	for i, c := range args {
		if lower(c) == letter {
			return number(args[i+1:])
		}
	}
	return 0, false
}

func (m *machine) gCode(code int, args []byte) {
	switch code {
	case 0, 1, 2, 3:
		m.move(args)
	case 90, 91:
		m.relative = code == 91
	case 92:
		args = withoutComment(args)
		if e, ok := word(args, 'e'); ok || len(trimLeft(args)) == 0 {
			m.position = e
		}
	}
}

func (m *machine) mCode(code int, args []byte) {
	switch code {
	case 82, 83:
		m.relativeE = code == 83
	case 104, 109:
		if celsius, ok := word(args, 's'); ok {
			tool, named := word(args, 't')
			m.heatNozzle(int(tool), named, celsius)
		}
	case 140, 190:
		if celsius, ok := word(args, 's'); ok {
			m.heatBed(celsius)
		}
	}
}

// macro follows the named commands that select a tool or set a temperature.
func (m *machine) macro(line []byte) {
	name := line
	if i := bytes.IndexAny(line, " \t"); i >= 0 {
		name = line[:i]
	}
	args := line[len(name):]
	switch {
	case len(args) == 0:
	case hasPrefixFold(name, "mmu_change_tool"), hasPrefixFold(name, "select_tool"):
		m.selectNamed(parameter(args, "tool", "t"))
	case hasPrefixFold(name, "activate_extruder"):
		if tool, ok := extruderNumber(parameter(args, "extruder")); ok {
			m.selectTool(tool)
		}
	case hasPrefixFold(name, "set_heater_temperature"):
		m.heatNamed(parameter(args, "heater"), parameter(args, "target"))
	case m.layers == 0 && m.moves < startMoves && isStartMacro(name):
		m.startMacro(args)
	}
}

func isStartMacro(name []byte) bool {
	lower := bytes.ToLower(name)
	return bytes.Contains(lower, []byte("start")) && !bytes.HasPrefix(lower, []byte("exclude_object"))
}

// startMacro reads the parameters that the usual start macros take.
func (m *machine) startMacro(args []byte) {
	m.selectNamed(parameter(args, "initial_tool", "initial_extruder", "tool"))
	if celsius, ok := number([]byte(parameter(args, "extruder_temp", "hotend_temp", "tool_temp", "extruder", "hotend"))); ok {
		m.heatNozzle(0, false, celsius)
	}
	if celsius, ok := number([]byte(parameter(args, "bed_temp", "bed"))); ok {
		m.heatBed(celsius)
	}
	if material := parameter(args, "material", "filament_type"); material != "" {
		m.material = cleanText(material)
	}
}

func (m *machine) selectNamed(text string) {
	if tool, err := strconv.Atoi(text); err == nil {
		m.selectTool(tool)
	}
}

func (m *machine) heatNamed(heater, target string) {
	celsius, ok := number([]byte(target))
	if tool, isNozzle := extruderNumber(heater); ok && isNozzle {
		m.heatNozzle(tool, true, celsius)
	} else if ok && strings.EqualFold(heater, "heater_bed") {
		m.heatBed(celsius)
	}
}

// extruderNumber reads Klipper's names extruder, extruder1 and so on.
func extruderNumber(name string) (int, bool) {
	digits, ok := strings.CutPrefix(strings.ToLower(name), "extruder")
	tool, err := strconv.Atoi("0" + digits)
	return tool, ok && err == nil
}

// parameter returns the value of the first of the lower-case keys that args has.
func parameter(args []byte, keys ...string) string {
	for _, key := range keys {
		for i := 1; i+len(key) < len(args); i++ {
			if args[i-1] > ' ' || args[i+len(key)] != '=' || !hasPrefixFold(args[i:], key) {
				continue
			}
			value, ends := args[i+len(key)+1:], " \t\r"
			if len(value) > 0 && (value[0] == '"' || value[0] == '\'') {
				value, ends = value[1:], string(value[:1])
			}
			if end := bytes.IndexAny(value, ends); end >= 0 {
				value = value[:end]
			}
			return string(value)
		}
	}
	return ""
}
