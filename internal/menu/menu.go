// Package menu holds the everyday tasks as pages of buttons. The macro SPOOLS
// shows the pages as Klipper prompts, and the panel shows the same ones. The
// menu keeps no state: each button names all that its tap needs.
//
// It may import the public packages, internal/util, internal/klipper and internal/spoolman.
package menu

import (
	"context"
	"fmt"
	"strconv"

	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
)

// Menu draws the pages and carries out their tasks. Every field must be set.
type Menu struct {
	Slots *slots.Store
	// Do obeys a command such as SPOOL_SET, as if the user had typed it.
	Do func(ctx context.Context, name string, p commands.Params) (answer string, err error)
	// Stock lists Spoolman's spools, the likeliest first.
	Stock func(match.Query) ([]match.Choice, error)
	// CanFind reports whether SPOOL_FIND is safe to offer for a slot.
	CanFind func(slots.Slot) bool
}

// Page is one screen of the menu. All of its text is untrusted.
type Page struct {
	Title string `json:"title"`
	// Facts describe the slot, for a screen that does not show it already.
	Facts string `json:"-"`
	// Text asks the page's question, or tells what the tap did.
	Text string `json:"text,omitempty"`
	// Problem says why the tap did nothing.
	Problem string `json:"problem,omitempty"`
	// Done says that the tap finished a task.
	Done   bool    `json:"done,omitempty"`
	Groups []Group `json:"groups,omitempty"`
	// Back leads to the page above, if there is one.
	Back *Step `json:"back,omitempty"`
}

// Group is buttons that belong together.
type Group struct {
	Heading string `json:"heading,omitempty"`
	// Wide says that the labels name spools, and so need room.
	Wide    bool     `json:"wide,omitempty"`
	Buttons []Button `json:"buttons"`
}

// Button is one thing to tap.
type Button struct {
	// Label fits a prompt's button. Detail is more, for a screen with room.
	Label  string   `json:"label"`
	Detail string   `json:"detail,omitempty"`
	Colors []string `json:"colors,omitempty"`
	Tone   Tone     `json:"tone,omitempty"`
	Step   Step     `json:"step"`
}

// Tone makes a button stand out. Its values are the front ends' colour names.
type Tone string

const (
	suggested Tone = "primary"
	doubtful  Tone = "warning"
	harmful   Tone = "error"
)

// add leaves out a group that has no buttons, on which Mainsail fails.
func (p *Page) add(g Group) {
	if len(g.Buttons) > 0 {
		p.Groups = append(p.Groups, g)
	}
}

// Tap carries out a step and returns the page that follows it. A list of
// spools gets at most room buttons.
func (m *Menu) Tap(ctx context.Context, step Step, room int) Page {
	snapshot, _ := m.Slots.Snapshot()
	if step.Do == showList {
		return listPage(snapshot)
	}
	if step.Slot >= len(snapshot.Slots) {
		page := listPage(snapshot)
		page.Problem = fmt.Sprintf("There is no slot %d.", step.Slot)
		return page
	}
	slot := snapshot.Slots[step.Slot]
	task, isTask := tasks[step.Do]
	if !isTask {
		return m.page(slot, step, room)
	}
	// A page may have been open for hours, or on another screen.
	if step.Load != slot.Load {
		return m.refusal(step.Slot, "The slot has changed, so nothing was done.")
	}
	page, err := task(m, ctx, step)
	if err != nil {
		return m.refusal(step.Slot, sentence(err.Error()))
	}
	return page
}

func (m *Menu) page(slot slots.Slot, step Step, room int) Page {
	switch step.Do {
	case showRecent:
		return m.recentPage(slot)
	case showMaterials:
		return materialPage(slot)
	case showStock, showLink, showWrite:
		return m.stockPage(slot, step, room)
	}
	return m.slotPage(slot)
}

// slot returns a slot as it is now. Slots are never taken away.
func (m *Menu) slot(n int) slots.Slot {
	snapshot, _ := m.Slots.Snapshot()
	return snapshot.Slots[n]
}

func (m *Menu) refusal(slot int, why string) Page {
	page := m.slotPage(m.slot(slot))
	page.Problem = why
	return page
}

// obey runs a command on the step's slot.
func (m *Menu) obey(ctx context.Context, name string, step Step, p commands.Params) (string, error) {
	p["SLOT"] = strconv.Itoa(step.Slot)
	return m.Do(ctx, name, p)
}
