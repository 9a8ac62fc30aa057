package klipper

import (
	"regexp"
	"strings"

	"spoolagent/internal/util/safetext"
)

// maxLine is the most characters in one line of the console or of a prompt.
const maxLine = 600

var (
	// Mainsail and Fluidd render HTML in the console, and look in it for
	// actions such as prompts.
	markup = strings.NewReplacer("<", "‹", ">", "›", "action:", "action ")
	entity = regexp.MustCompile(`&([#\w])`)
)

// Text returns s as one line that no front end takes for markup or an action.
func Text(s string) string {
	return strings.TrimSpace(shorten(entity.ReplaceAllString(markup.Replace(safetext.Line(s)), "＆$1"), maxLine))
}

func shorten(s string, most int) string {
	if runes := []rune(s); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return s
}

// Say returns the command that shows text on the console, after "spoolagent: ".
func Say(text string) string { return "_SPOOLAGENT_SAY " + textParam("TEXT", Text(text)) }

// SayError is like Say, but marks the line as an error, which the front ends
// also pop up. The command itself succeeds.
func SayError(text string) string { return Say(text) + " ERROR=1" }

// SayWarning is like Say, but KlipperScreen also pops the line up.
func SayWarning(text string) string { return Say(text) + " WARN=1" }

// Respond is like Say for a printer that lacks the macros. It needs Klipper's
// [respond] section, and loses a few punctuation marks.
func Respond(text string, isError bool) string {
	kind := "command"
	if isError {
		kind = "error"
	}
	return "RESPOND TYPE=" + kind + " MSG=" + Quote("spoolagent: "+Text(text))
}

// Lines returns the TEXT parameter that carries several lines to a macro.
func Lines(lines []string) string { return linesParam("TEXT", lines) }

func linesParam(name string, lines []string) string {
	safe := make([]string, len(lines))
	for i, line := range lines {
		safe[i] = Text(line)
	}
	return textParam(name, strings.Join(safe, "\n"))
}
