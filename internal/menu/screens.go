package menu

import (
	"context"
	"slices"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
)

const (
	// Command is the macro that shows the menu as prompts.
	Command = "SPOOLS"
	// Request is what the panel sends for the same pages.
	Request = "spool_menu"
)

// The most spools on one page. Each button of a prompt takes a line of the
// console's history, of which Mainsail reads only the last 500.
const (
	promptRoom = 60
	panelRoom  = 500
)

// Prompts shows the menu in Mainsail, Fluidd and KlipperScreen.
type Prompts struct {
	Menu *Menu
	// Send runs G-code.
	Send func(ctx context.Context, script string) error
	// Waiting reports whether a job's own prompt is waiting for an answer.
	Waiting func() bool
}

// Obey is the handler of [Command].
func (p Prompts) Obey(ctx context.Context, params commands.Params) (string, error) {
	step, err := ParseStep(params)
	if err != nil {
		return "", err
	}
	page := p.Menu.Tap(ctx, step, promptRoom)
	if page.Done && p.Waiting() {
		return page.Text, p.Send(ctx, klipper.Dismiss)
	}
	return "", p.Send(ctx, klipper.Show(page.prompt()))
}

// prompt puts several buttons in a row, since KlipperScreen has room for only
// three rows at 800x480. A long list is one row, which the front ends wrap:
// each row takes two more lines of the console.
func (p Page) prompt() klipper.Prompt {
	prompt := klipper.Prompt{Title: p.Title, Text: []string{join(" ", p.Problem, p.Facts, p.Text)}}
	for _, g := range p.Groups {
		perRow := len(g.Buttons)
		if g.Wide && perRow <= 6 {
			perRow = 2
		}
		for buttons := range slices.Chunk(g.Buttons, perRow) {
			var row []klipper.Button
			for _, b := range buttons {
				row = append(row, klipper.Button{Label: b.Label, GCode: b.Step.gcode(), Color: string(b.Tone)})
			}
			prompt.Rows = append(prompt.Rows, row)
		}
	}
	if p.Back != nil {
		prompt.Buttons = append(prompt.Buttons, klipper.Button{Label: "Back", GCode: p.Back.gcode(), Color: "info"})
	}
	prompt.Buttons = append(prompt.Buttons, klipper.Button{Label: "Close", GCode: klipper.Dismiss, Color: "primary"})
	return prompt
}

// Panel gives the menu to the slot panel.
type Panel struct {
	Menu *Menu
	// Instance names this agent. One web server may lead to several printers,
	// and a page that shows another's slots must not act on ours.
	Instance string
}

// Reply answers a [Request]. It has no page if that was meant for another agent.
type Reply struct {
	Page *Page `json:"page,omitempty"`
}

// Answer is the handler of [Request].
func (p Panel) Answer(ctx context.Context, params commands.Params) (Reply, error) {
	if params.Has("INSTANCE") && params["INSTANCE"] != p.Instance {
		return Reply{}, nil
	}
	delete(params, "INSTANCE")
	step, err := ParseStep(params)
	if err != nil {
		return Reply{}, err
	}
	page := p.Menu.Tap(ctx, step, panelRoom)
	return Reply{&page}, nil
}
