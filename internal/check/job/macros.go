package job

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// macro follows the named commands that bear on filament.
func (m *machine) macro(line []byte) {
	name := line
	if i := bytes.IndexAny(line, " \t\r"); i >= 0 {
		name = line[:i]
	}
	args := line[len(name):]
	var buffer [len("mmu_change_tool_standalone")]byte
	key := buffer[:0]
	for _, c := range name[:min(len(name), len(buffer))] {
		key = append(key, lower(c))
	}
	const mostLines, longest = 200, 1000
	if m.layers == 0 && m.moves == 0 && len(m.startCode) < mostLines && !bytes.HasPrefix(key, []byte("exclude_object")) {
		m.startCode = append(m.startCode, string(bytes.TrimSpace(line[:min(len(line), longest)])))
	}
	switch string(key) {
	case "set_velocity_limit", "set_pressure_advance", "set_print_stats_info",
		"exclude_object_define", "exclude_object_start", "exclude_object_end", "temperature_wait":
	case "mmu_change_tool", "mmu_change_tool_standalone", "select_tool":
		m.selectNamed(parameter(args, "tool", "t"))
	case "activate_extruder":
		if tool, ok := extruderNumber(parameter(args, "extruder")); ok {
			m.selectTool(tool)
		}
	case "set_heater_temperature":
		m.heatNamed(parameter(args, "heater"), parameter(args, "target"))
	case "filament_change", "change_filament", "color_change":
		m.swap()
	case "set_dual_carriage":
		mode := strings.ToLower(parameter(args, "mode"))
		m.copyMoves(mode == "copy" || mode == "mirror")
	case "activate_copy_mode", "activate_mirror_mode", "idex_copy", "idex_mirror":
		m.copyMoves(true)
	case "set_active_spool":
		m.nameSpool(recordNumber(parameter(args, "id")))
	case "assert_active_filament":
		m.book()
		m.named.filament = recordNumber(parameter(args, "id"))
	case "set_material":
		m.nameMaterial(parameter(args, "lane"), cleanText(parameter(args, "material")))
	default:
		if m.layers == 0 && m.moves < startMoves {
			m.startMacro(bytes.Contains(bytes.ToLower(name), []byte("start")), args)
		}
	}
}

// startMacro reads a macro in the start code. Only those called "start" take
// the usual parameters, but any may heat.
func (m *machine) startMacro(usual bool, args []byte) {
	if passesHeat(args) {
		m.doubtHeat()
	}
	if !usual {
		return
	}
	m.selectNamed(parameter(args, "initial_tool", "initial_extruder", "tool"))
	// A list has a temperature for each tool.
	nozzle := parameter(args, "extruder_temp", "hotend_temp", "nozzle_temp", "tool_temp", "extruder", "hotend", "nozzle")
	if celsius, ok := number([]byte(nozzle)); ok && celsius >= 2 && !strings.Contains(nozzle, ",") {
		m.heatNozzle(noTool, celsius, passed)
	}
	if celsius, ok := number([]byte(parameter(args, "bed_temp", "bed"))); ok {
		m.heatBed(celsius, passed)
	}
	m.nameMaterial("", cleanText(parameter(args, "material", "filament_type")))
}

// passesHeat reports whether any parameter could be a nozzle's temperature.
func passesHeat(args []byte) bool {
	return slices.ContainsFunc(bytes.Split(args, []byte("="))[1:], func(value []byte) bool {
		celsius, _ := number(bytes.TrimLeft(value, `"'`))
		return celsius >= coldC && celsius <= maxCelsius
	})
}

func (m *machine) copyMoves(on bool) {
	m.book()
	m.copying = on
}

func (m *machine) nameSpool(id int) {
	m.book()
	m.named.spool = id
	if id != 0 && len(m.spoolIDs) < maxTools && !slices.Contains(m.spoolIDs, id) {
		m.spoolIDs = append(m.spoolIDs, id)
	}
}

// recordNumber reads the number of a record in Spoolman, or gives 0.
func recordNumber(text string) int {
	id, _ := strconv.ParseUint(text, 10, 30)
	return int(id)
}

func (m *machine) nameMaterial(lane, material string) {
	n, err := strconv.Atoi(lane[len(strings.TrimRight(lane, "0123456789")):])
	switch {
	case material == "":
	case err != nil:
		m.material = material
	case n < maxTools:
		m.lanes[n] = material
	}
}

// laneMaterial returns the material given to a tool's lane. AFC numbers its
// lanes from 1, unless the user has not.
func (m *machine) laneMaterial(tool int) string {
	if m.lanes[0] != "" {
		return m.lanes[tool]
	}
	return m.lanes[tool+1]
}

func (m *machine) selectNamed(text string) {
	if tool, err := strconv.Atoi(text); err == nil {
		m.selectTool(tool)
	}
}

func (m *machine) heatNamed(heater, target string) {
	celsius, ok := number([]byte(target))
	if tool, isNozzle := extruderNumber(heater); ok && isNozzle {
		m.heatNozzle(tool, celsius, commanded)
	} else if ok && strings.EqualFold(heater, "heater_bed") {
		m.heatBed(celsius, commanded)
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
