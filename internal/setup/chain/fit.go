// Package chain makes our macros run in a chain with the user's, whatever names
// those have taken, and finds where that chain is broken.
//
// Klipper merges sections of one name, the later option winning. Macros whose
// names differ in letter case each wrap the one before, so the last runs first.
package chain

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/klipper/printercfg"
)

const (
	prefix = "_SPOOLAGENT_"
	rename = "rename_existing"
)

// Fitted is the macros, made to suit one config.
type Fitted struct {
	Text string
	// Links go into the user's own files.
	Links []Link
}

// Link joins a chain in which every spelling is taken, as both of M24 can be. It
// wraps the name to which one of the user's macros hands on. That name goes when
// their macro does, so the lines belong right below it.
type Link struct {
	Command string
	// Below lists the user's wraps, with the lines that would follow each.
	Below []Place
}

// Place is lines, and the section that they follow.
type Place struct {
	Header printercfg.Header
	Lines  []string
}

// Fit respells the wraps among our macros so that they chain with those in the
// user's config, which must be read without ours.
func Fit(macros string, user printercfg.Config) Fitted {
	spelt, commands := map[string]bool{}, map[string]bool{}
	for name, options := range user.Sections {
		if _, whole := options["gcode"]; whole && printercfg.Macro(name) != "" {
			spelt[printercfg.Macro(name)], commands[commandOf(name)], commands[strings.ToUpper(options[rename])] = true, true, true
		}
	}
	var fitted Fitted
	var renamed []string
	lines, ownPause := printercfg.Lines(macros), definesPause(user.Sections)
	for _, h := range printercfg.Parse(macros) {
		command, next := commandOf(h.Name), h.Options[rename]
		if ownPause && (h.Name == "pause_resume" || slices.Contains(pauseCommands, command) && !commands[command]) {
			clear(lines[h.Line:h.End])
			continue
		}
		if next == "" {
			continue
		}
		free := next
		for n := 2; commands[free]; n++ {
			// Klipper takes M24.71352 for the same kind of name as M24.7135.
			free = fmt.Sprint(next, n)
		}
		if free != next {
			renamed = append(renamed, next, free)
		}
		if name, found := spelling(printercfg.Macro(h.Name), spelt); found {
			lines[h.Line] = "[gcode_macro " + name + "]\n"
			continue
		}
		lines[h.Line] = "[gcode_macro " + prefix + command + "]\n"
		lines[h.Line+slices.IndexFunc(lines[h.Line:], func(l string) bool { return strings.HasPrefix(l, rename) })] = ""
		fitted.Links = append(fitted.Links, link(command, free, user))
	}
	fitted.Text = strings.Join(lines, "")
	for pair := range slices.Chunk(renamed, 2) {
		fitted.Text = word(pair[0]).ReplaceAllLiteralString(fitted.Text, pair[1])
	}
	return fitted
}

func commandOf(section string) string { return strings.ToUpper(printercfg.Macro(section)) }

func word(name string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)\b` + regexp.QuoteMeta(name) + `\b`)
}

var pauseCommands = []string{"PAUSE", "RESUME", "CLEAR_PAUSE", "CANCEL_PRINT"}

// definesPause reports whether the user's own commands stand in for those of
// [pause_resume], which Klipper would then refuse.
func definesPause(s printercfg.Sections) bool {
	return s["pause_resume"] == nil && slices.ContainsFunc(s.Names(), func(name string) bool {
		return slices.Contains(pauseCommands, commandOf(name)) && s[name][rename] == ""
	})
}

// spelling counts through a name's letter cases, from the given one.
func spelling(name string, taken map[string]bool) (string, bool) {
	for flips := range len(taken) + 1 {
		letters := []byte(name)
		for at, c := range letters {
			if lower := c | 0x20; lower >= 'a' && lower <= 'z' {
				letters[at], flips = c^byte(flips&1)<<5, flips>>1
			}
		}
		if !taken[string(letters)] {
			return string(letters), true
		}
	}
	return "", false
}

func link(command, next string, user printercfg.Config) Link {
	l := Link{Command: command}
	for _, h := range user.Headers {
		if commandOf(h.Name) == command && h.Options[rename] != "" && h.Options[rename] == user.Sections[h.Name][rename] {
			l.Below = append(l.Below, Place{h, []string{
				"[gcode_macro " + h.Options[rename] + "]",
				rename + ": " + next,
				fmt.Sprintf("gcode: {'%s' if 'gcode_macro %[1]s' in printer else '%s'} {rawparams}", prefix+command, next),
			}})
		}
	}
	return l
}

// Wrapped lists the commands that macros wrap.
func Wrapped(macros string) (commands []string) {
	for _, h := range printercfg.Parse(macros) {
		if h.Options[rename] != "" {
			commands = append(commands, commandOf(h.Name))
		}
	}
	return commands
}

// Wraps lists the user's sections that wrap a command which our macros wrap too,
// each by the index of its first header.
func Wraps(macros string, user printercfg.Config) (at []int) {
	wrapped, seen := Wrapped(macros), map[string]bool{}
	for n, h := range user.Headers {
		if !seen[h.Name] && slices.Contains(wrapped, commandOf(h.Name)) && user.Sections[h.Name][rename] != "" {
			at = append(at, n)
		}
		seen[h.Name] = true
	}
	return at
}
