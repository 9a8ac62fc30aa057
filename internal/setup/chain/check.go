package chain

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
)

// Flaw is something amiss in a chain.
type Flaw struct {
	What, Fix string
	// Broken says that a command can pass us by. Otherwise the chain should work.
	Broken bool
}

const (
	reinstall = "run `sudo spoolagent install` again"
	moveLast  = "make [include spoolagent.cfg] the last include and put it below your own macros; `sudo spoolagent install` does that"
)

// Check lists the flaws in the chains of the running Klipper, whose config is s.
// It sends no G-code.
func Check(ctx context.Context, moonraker klipper.Caller, s printercfg.Sections) ([]Flaw, error) {
	// The objects are listed in the order loaded. On Python 2 the config is not.
	var list struct{ Objects []string }
	if err := moonraker.Call(ctx, "printer.objects.list", nil, &list); err != nil {
		return nil, err
	}
	var flaws []Flaw
	for _, command := range Wrapped(klipper.Macros()) {
		flaws = append(flaws, checkChain(command, list.Objects, s)...)
	}
	return flaws, nil
}

func checkChain(command string, loaded []string, s printercfg.Sections) (flaws []Flaw) {
	if slices.Contains(pauseCommands, command) && s["pause_resume"] == nil {
		return nil
	}
	if s[klipper.Object(prefix+command)] != nil && s.Calling(word(prefix+command)) != nil {
		return nil
	}
	wraps := slices.DeleteFunc(slices.Clone(loaded), func(name string) bool { return commandOf(name) != command || s[name][rename] == "" })
	ours := len(wraps) - 1
	for ours >= 0 && !strings.Contains(s[wraps[ours]]["gcode"], prefix) {
		ours--
	}
	if ours < 0 {
		return []Flaw{{command + " does not go through spoolagent: its macro is missing, or a section of the same name has replaced it", reinstall, true}}
	}
	for _, name := range wraps[ours+1:] {
		next := word(s[name][rename])
		switch {
		case s.Calling(next) == nil:
			flaws = append(flaws, Flaw{fmt.Sprintf("[%s] runs before spoolagent's macro, and never hands on to it", name), moveLast, true})
		case strings.HasPrefix(command, "SDCARD_PRINT_FILE") && !next.MatchString(unconditional(s[name]["gcode"])):
			flaws = append(flaws, Flaw{fmt.Sprintf("[%s] runs before the check, and can start a job without it", name), moveLast, true})
		default:
			flaws = append(flaws, Flaw{fmt.Sprintf("[%s] runs before spoolagent's macro, which is skipped if yours ends early", name), moveLast, false})
		}
	}
	return flaws
}

var block = regexp.MustCompile(`\{%[-+]?\s*(end)?(?:if|for)\b`)

// unconditional returns what a template has outside its ifs and fors.
func unconditional(template string) (outside string) {
	depth, from := 0, 0
	for _, m := range block.FindAllStringSubmatchIndex(template, -1) {
		if depth == 0 {
			outside += template[from:m[0]] + "\n"
		}
		if from = m[1]; m[2] < 0 {
			depth++
		} else {
			depth--
		}
	}
	return outside + template[from:]
}

// Merged lists the user's macros that are spelt like one in our installed file.
// Where ours comes later, the running Klipper shows no trace of theirs.
func Merged(installed string, user printercfg.Config) (flaws []Flaw) {
	for _, ours := range printercfg.Parse(installed) {
		for _, h := range user.Headers {
			if _, whole := h.Options["gcode"]; whole && h.Name == ours.Name && ours.Options[rename] != "" {
				flaws = append(flaws, Flaw{fmt.Sprintf("[%s] in %s is spelt like spoolagent's, so one replaces the other", h.Name, h.File), reinstall, true})
			}
		}
	}
	return flaws
}
