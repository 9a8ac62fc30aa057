package klipper

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"
)

// What fits Mainsail's dialog, which is 400 px wide and cuts off the rest.
const (
	// footerWidth is in letters, with buttonMargin more for each button.
	footerWidth  = 41
	buttonMargin = 4
	maxLabel     = 38
)

// Prompt is a dialog in Mainsail, Fluidd and KlipperScreen. At 800x480 the last
// has room for about three rows of buttons above the footer.
type Prompt struct {
	Title string
	// Text is untrusted, and needs at least one sentence. It is shown as one
	// paragraph, since KlipperScreen draws only the last of several.
	Text []string
	// Rows stand below the text. Fluidd puts each button on a row of its own.
	Rows [][]Button
	// Buttons stand in the footer. If they do not fit, the first ones get a row each.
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
	lines := []string{"begin " + p.Title, "text " + strings.Join(p.Text, " ")}
	for _, row := range p.Rows {
		lines = append(lines, rowActions(row)...)
	}
	footer := p.Buttons
	for ; width(footer) > footerWidth; footer = footer[1:] {
		lines = append(lines, rowActions(footer[:1])...)
	}
	for _, b := range footer {
		// Mainsail draws only a footer button's letters, and secondary is its background.
		if b.Color == "" || b.Color == "secondary" {
			b.Color = "info"
		}
		lines = append(lines, "footer_button "+b.fields())
	}
	return append(lines, "show")
}

func rowActions(row []Button) []string {
	var lines []string
	for _, b := range row {
		lines = append(lines, "button "+b.fields())
	}
	if len(lines) < 2 {
		return lines
	}
	return append(append([]string{"button_group_start"}, lines...), "button_group_end")
}

func width(buttons []Button) (letters int) {
	for _, b := range buttons {
		letters += utf8.RuneCountInString(b.Label) + buttonMargin
	}
	return letters
}

func (b Button) fields() string {
	label := shorten(Text(strings.ReplaceAll(b.Label, "|", "/")), maxLabel)
	return cmp.Or(label, "?") + "|" + b.GCode + "|" + cmp.Or(b.Color, "secondary")
}

// Fixes returns the FIXES parameter that gives a held job's prompt more buttons.
func Fixes(buttons []Button) string {
	var lines []string
	for _, row := range Paired(buttons) {
		lines = append(lines, rowActions(row)...)
	}
	return linesParam("FIXES", lines)
}

// Paired lays buttons out two to a row, once KlipperScreen lacks the room for one each.
func Paired(buttons []Button) [][]Button {
	if len(buttons) <= 2 {
		return slices.Collect(slices.Chunk(buttons, 1))
	}
	return slices.Collect(slices.Chunk(buttons, 2))
}

// Show returns the command that shows p at once, whatever the printer is doing.
func Show(p Prompt) string { return "_SPOOLAGENT_PROMPT " + Lines(p.actions()) }

// Dismiss is the command that closes what [Show] showed. A held job's prompt
// then comes back.
const Dismiss = "_SPOOLAGENT_DISMISS"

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
