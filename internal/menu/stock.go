package menu

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
)

// likeliest is how many of Spoolman's spools go ahead of the sorted rest.
const likeliest = 4

// stockUses says what each list of Spoolman's stock is for.
var stockUses = map[Verb]struct {
	question string
	do       Verb
}{
	showStock: {"Which spool is loaded?", doTake},
	showLink:  {"Which spool is this tag on?", doLink},
	showWrite: {"Keep the tag at the reader. Which spool should be written on it?", doWrite},
}

// hasSpoolman is true also of one that is down, so that the page can say so.
func (m *Menu) hasSpoolman() bool {
	_, err := m.Stock(match.Query{Slot: -1, Limit: 1})
	return !errors.Is(err, api.ErrNoSpoolman)
}

func (m *Menu) stockPage(s slots.Slot, step Step, room int) Page {
	use, query := stockUses[step.Do], match.Query{Slot: s.Slot}
	if step.Do == showStock {
		// Another spool has been loaded, so likeness to the last one says nothing.
		query.Slot = -1
	}
	stock, err := m.Stock(query)
	if err != nil {
		return m.refusal(s.Slot, sentence(err.Error()))
	}
	page, list := choicePage(s, use.question), Group{Wide: true}
	if len(stock) == 0 {
		page.Text = "Spoolman has no spools."
	}
	if step.Do == showLink && !unnamed(s) && s.SpoolID == 0 {
		list.Buttons = append(list.Buttons, Button{Label: "Add it as a new spool", Step: doAdd.on(s, 0)})
	}
	stock = arrange(stock, s)[min(step.Pick, len(stock)):]
	for _, c := range stock[:min(room, len(stock))] {
		f := c.Filament
		detail := beyond(c.Label, f.Brand, material(f), grams(f), c.Location)
		list.Buttons = append(list.Buttons, Button{Label: c.Label, Detail: detail, Colors: f.Colors, Step: use.do.on(s, c.SpoolID)})
	}
	if len(stock) > room {
		label := fit(fmt.Sprintf("%d more, from ", len(stock)-room), material(stock[room].Filament), "")
		list.Buttons = append(list.Buttons, Button{Label: label, Tone: suggested, Step: step.Do.on(s, step.Pick+room)})
	}
	page.add(list)
	return page
}

// arrange puts first the slot's own spool and the likeliest others, and last
// those that are in other slots. The rest go by material and colour, to be found by eye.
func arrange(stock []match.Choice, s slots.Slot) []match.Choice {
	var own, free, elsewhere []match.Choice
	for _, c := range stock {
		switch {
		case c.SpoolID == s.SpoolID:
			own = append(own, c)
		case c.Slot >= 0:
			elsewhere = append(elsewhere, c)
		default:
			free = append(free, c)
		}
	}
	slices.SortStableFunc(free[min(likeliest, len(free)):], func(a, b match.Choice) int {
		return cmp.Or(strings.Compare(material(a.Filament), material(b.Filament)), strings.Compare(color(a.Filament), color(b.Filament)))
	})
	return slices.Concat(own, free, elsewhere)
}
