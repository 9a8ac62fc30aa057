package menu

import (
	"fmt"
	"slices"

	"spoolagent/slots"
)

const maxRecent = 12

var materials = []string{"PLA", "PETG", "ABS", "ASA", "TPU", "PA", "PC", "PVA", "PLA-CF", "PETG-CF", "PA-CF", "HIPS"}

// Each colour has the name that package colorname gives it.
var colors = []struct{ name, hex string }{
	{"Black", "#161616"}, {"White", "#F7F7F7"}, {"Grey", "#8A8D91"}, {"Red", "#D32F2F"},
	{"Orange", "#F57C00"}, {"Yellow", "#F9D423"}, {"Green", "#2E9E4F"}, {"Blue", "#1E66D0"},
	{"Purple", "#7B3FB8"}, {"Pink", "#F06EAA"}, {"Brown", "#7A4A24"}, {"Beige", "#E3D3B0"},
}

func choicePage(s slots.Slot, question string) Page {
	back := showSlot.on(s, 0)
	return Page{Title: title(s), Text: question, Back: &back}
}

// recent lists the remembered spools that could be put in a slot, and that a
// user could tell by their label.
func (m *Menu) recent(s slots.Slot) []slots.Candidate {
	return slices.DeleteFunc(m.Slots.Recent(maxRecent), func(c slots.Candidate) bool {
		return c.Spool == s.Spool || c.Material == "" && c.Type == ""
	})
}

func (m *Menu) recentPage(s slots.Slot) Page {
	page, list := choicePage(s, "Which spool is loaded?"), Group{Wide: true}
	for _, c := range m.recent(s) {
		list.Buttons = append(list.Buttons, spoolButton("", c.Filament, doChoose.on(s, int(c.Spool))))
	}
	if page.add(list); len(list.Buttons) == 0 {
		page.Text = "No other spool is remembered."
	}
	return page
}

func materialPage(s slots.Slot) Page {
	page, list := choicePage(s, "Which material is loaded?"), Group{}
	for n, name := range materials {
		list.Buttons = append(list.Buttons, Button{Label: name, Step: doMaterial.on(s, n)})
	}
	page.add(list)
	return page
}

// colorPage follows a material that has been set, so leaving it loses nothing.
func colorPage(s slots.Slot, material int) Page {
	page, list := choicePage(s, fmt.Sprintf("Slot %d now has %s. Which colour?", s.Slot, materials[material])), Group{}
	for n, c := range colors {
		list.Buttons = append(list.Buttons, Button{Label: c.name, Colors: []string{c.hex}, Step: doColor.on(s, material*len(colors)+n)})
	}
	page.add(list)
	return page
}
