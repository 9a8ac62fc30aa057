package klipper

import (
	"cmp"
	"strings"
)

// Prompt is a dialog in Mainsail, Fluidd and KlipperScreen.
type Prompt struct {
	Title string
	// Text is untrusted, and needs at least one line. KlipperScreen shows only
	// the last, so that one must make sense alone.
	Text    []string
	Buttons []Button
}

// Button is one answer to a [Prompt]. Pressing it does not close the dialog.
type Button struct {
	Label string
	// GCode is one command, which must hold no untrusted text.
	GCode string
	// Color is primary, secondary, info, warning, error or empty.
	Color string
}

// actions lists the lines that show p, each less its "action:prompt_".
func (p Prompt) actions() []string {
	lines := []string{"begin " + p.Title}
	for _, text := range p.Text {
		lines = append(lines, "text "+text)
	}
	for _, b := range p.Buttons {
		label := strings.ReplaceAll(b.Label, "|", "/")
		// A long label must not push the command off the end of the line.
		if runes := []rune(label); len(runes) > 60 {
			label = string(runes[:59]) + "…"
		}
		lines = append(lines, "footer_button "+label+"|"+b.GCode+"|"+cmp.Or(b.Color, "secondary"))
	}
	return append(lines, "show")
}

// Ask returns the command that shows p as the question named key. Klipper
// does nothing if a job is printing, paused, being checked or held.
func Ask(key string, p Prompt) string {
	return "_SPOOLAGENT_ASK KEY=" + questionID(key) + " " + Lines(p.actions())
}

// Withdraw returns the command that closes the question named key, unless
// another question or a held job has taken its place.
func Withdraw(key string) string { return "_SPOOLAGENT_WITHDRAW KEY=" + questionID(key) }

// questionID is how the macros hold a key.
func questionID(key string) string { return Hex(key) }
