//go:build integration

package testbed

import (
	"slices"
	"strings"
)

type storedLine struct {
	Message string
	Time    float64
	Type    string
}

func (b *Bed) history() ([]storedLine, error) {
	var reply struct {
		Lines []storedLine `json:"gcode_store"`
	}
	err := b.Try("server.gcode_store", nil, &reply)
	return reply.Lines, err
}

func (b *Bed) lines(kind string) []string {
	b.t.Helper()
	history, err := b.history()
	b.must(err)
	var lines []string
	for _, line := range history {
		if line.Type == kind && line.Time > b.since {
			lines = append(lines, line.Message)
		}
	}
	return lines
}

// Console returns what Klipper has said since For or ClearConsole.
func (b *Bed) Console() []string { b.t.Helper(); return b.lines("response") }

// Scripts returns the G-code that was sent to Klipper in the same time.
func (b *Bed) Scripts() []string { b.t.Helper(); return b.lines("command") }

// ClearConsole makes Console and Scripts start afresh.
func (b *Bed) ClearConsole() {
	if history, _ := b.history(); len(history) > 0 {
		b.since = history[len(history)-1].Time
	}
}

// Said returns the console lines that hold every one of parts.
func (b *Bed) Said(parts ...string) []string {
	b.t.Helper()
	return slices.DeleteFunc(b.Console(), func(line string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) })
	})
}

// WaitSaid waits for a console line that holds every one of parts, and returns it.
func (b *Bed) WaitSaid(parts ...string) string {
	b.t.Helper()
	var found []string
	b.Eventually("a console line with "+strings.Join(parts, " and "), func() bool {
		found = b.Said(parts...)
		return len(found) > 0
	})
	return found[0]
}

func (b *Bed) consoleTail() string {
	history, _ := b.history()
	var lines []string
	for _, line := range history {
		lines = append(lines, line.Message)
	}
	return tail(lines, 30)
}

// Prompt is the dialog that a front end would show.
type Prompt struct {
	Title string
	Text  []string
	// Buttons holds each button's G-code by its label.
	Buttons map[string]string
}

// Prompt returns the open dialog, as a reloaded page would rebuild it, or nil.
func (b *Bed) Prompt() *Prompt {
	b.t.Helper()
	var draft, shown *Prompt
	for _, line := range (&Bed{rig: b.rig, t: b.t}).Console() {
		action, isAction := strings.CutPrefix(line, "// action:prompt_")
		switch verb, rest, _ := strings.Cut(action, " "); {
		case !isAction:
		case verb == "begin":
			draft, shown = &Prompt{Title: rest, Buttons: map[string]string{}}, nil
		case verb == "end" || draft == nil:
			draft, shown = nil, nil
		case verb == "text":
			draft.Text = append(draft.Text, rest)
		case verb == "button" || verb == "footer_button":
			fields := append(strings.Split(rest, "|"), "")
			draft.Buttons[fields[0]] = fields[1]
		case verb == "show":
			shown = draft
		}
	}
	return shown
}

// WaitPrompt waits for a dialog whose title and text hold every one of parts.
func (b *Bed) WaitPrompt(parts ...string) *Prompt {
	b.t.Helper()
	var p *Prompt
	b.Eventually("a prompt with "+strings.Join(parts, " and "), func() bool {
		p = b.Prompt()
		return p != nil && !slices.ContainsFunc(parts, func(part string) bool {
			return !strings.Contains(p.Title+"\n"+strings.Join(p.Text, "\n"), part)
		})
	})
	return p
}
