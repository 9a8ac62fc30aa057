package printer

import (
	"context"
	"maps"
	"slices"
	"strings"
	"unicode"
)

const setActiveSpool = "spoolman_set_active_spool"

// survey learns what cannot change until Klipper restarts.
func survey(ctx context.Context, client Caller, dialects []Dialect) (s State, err error) {
	var list struct {
		Objects []string `json:"objects"`
	}
	if err := client.Call(ctx, "printer.objects.list", nil, &list); err != nil {
		return s, err
	}
	s.objects = newCatalog(list.Objects)
	if n := slices.IndexFunc(dialects, func(d Dialect) bool { return d.Detect(s) }); n != None {
		s.Dialect, s.Changer = dialects[n], dialects[n].Name()
	}
	if s.objects.commands, err = listCommands(ctx, client); err != nil {
		return s, err
	}
	if s.Changer == NoChanger && (len(s.ToolMacros()) > 0 || len(s.Objects("tool")) > 0) {
		s.ActiveSpoolSetter, err = findSpoolSetter(ctx, client)
	}
	return s, err
}

func listCommands(ctx context.Context, client Caller) (map[string]bool, error) {
	var help map[string]string
	err := client.Call(ctx, "printer.gcode.help", nil, &help)
	commands := map[string]bool{}
	for command := range help {
		commands[command] = true
	}
	return commands, err
}

// sections is Klipper's config: the options of each section, as text.
type sections map[string]map[string]string

func findSpoolSetter(ctx context.Context, client Caller) (string, error) {
	var reply struct {
		Status struct {
			File struct {
				Config sections `json:"config"`
			} `json:"configfile"`
		} `json:"status"`
	}
	err := client.Call(ctx, "printer.objects.query", map[string]subscription{"objects": {"configfile": {"config"}}}, &reply)
	return reply.Status.File.Config.spoolSetter(), err
}

// spoolSetter names a tool change that leads, through any chain of macros, to
// Moonraker's method for setting the active spool. Merely having a
// SET_ACTIVE_SPOOL macro does not count: nearly every Spoolman user has one.
func (c sections) spoolSetter() string {
	macros := map[string]string{}
	for section, options := range c {
		if name, ok := strings.CutPrefix(fold(section), macroPrefix); ok {
			macros[name] = options["gcode"]
		}
	}
	for _, section := range slices.Sorted(maps.Keys(c)) {
		kind, name, _ := strings.Cut(fold(section), " ")
		if _, isTool := ToolNumber(name); !isTool && kind != "toolchanger" && kind != "tool" {
			continue
		}
		for option, script := range c[section] {
			if strings.HasSuffix(option, "gcode") && reachesSetter(script, macros) {
				return section
			}
		}
	}
	return ""
}

// reachesSetter takes each macro that it follows out of macros, so that a loop
// of macros ends.
func reachesSetter(script string, macros map[string]string) bool {
	notInName := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for _, word := range strings.FieldsFunc(strings.ToLower(script), notInName) {
		body, isMacro := macros[word]
		delete(macros, word)
		if word == setActiveSpool || isMacro && reachesSetter(body, macros) {
			return true
		}
	}
	return false
}
