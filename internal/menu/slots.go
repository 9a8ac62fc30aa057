package menu

import (
	"fmt"

	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
)

// listPage shows every slot, and how sure we are of it.
func listPage(snapshot slots.Snapshot) Page {
	page := Page{Title: "Spools", Text: "Tap a slot to see more, or to change it."}
	if len(snapshot.Slots) == 0 {
		page.Text = "There are no slots. List them in spoolagent's config."
	}
	list := Group{Wide: true}
	for _, s := range snapshot.Slots {
		button := Button{Colors: s.Colors, Step: showSlot.on(s, 0)}
		what, standing := contents(s), ""
		switch {
		case s.State == slots.Unknown && len(s.Candidates) > 1:
			what, button.Tone = "maybe "+contents(s.As(s.Candidates[1])), doubtful
		case s.Unconfirmed:
			standing, button.Tone = " (not sure)", doubtful
		case s.ReaderFault != "":
			standing, button.Tone = " (reader fault)", harmful
		case !unnamed(s):
			standing = " (" + sources[s.Source].short + ")"
		}
		button.Label = fit(fmt.Sprintf("%d: ", s.Slot), what, standing)
		list.Buttons = append(list.Buttons, button)
	}
	page.add(list)
	return page
}

var sources = map[slots.Source]struct{ short, long string }{
	slots.FromTag:     {"tag", "by its tag"},
	slots.FromManual:  {"you said", "as you said"},
	slots.FromChanger: {"changer", "as the changer has it"},
}

// slotPage offers every task that applies to a slot.
func (m *Menu) slotPage(s slots.Slot) Page {
	page := Page{Title: title(s), Facts: facts(s), Back: &Step{Do: showList}}
	page.add(candidates(s))
	spoolman := m.hasSpoolman()
	offer := func(g *Group, applies bool, label string, do Verb, tone Tone) {
		if applies {
			g.Buttons = append(g.Buttons, Button{Label: label, Tone: tone, Step: do.on(s, 0)})
		}
	}
	_, newSticker := s.Unnamed()
	var say, tag Tone
	if spoolman && (newSticker || s.UID != "" && s.SpoolID == 0) {
		tag = suggested
	} else if unnamed(s) {
		say = suggested
	}

	naming := Group{Heading: "Say what is loaded"}
	offer(&naming, len(m.recent(s)) > 0, "Recent spool", showRecent, say)
	offer(&naming, spoolman, "From Spoolman", showStock, say)
	offer(&naming, true, "Material", showMaterials, say)
	offer(&naming, s.State != slots.Empty, "It is empty", doClear, "")

	tagging := Group{Heading: "Its tag"}
	offer(&tagging, spoolman && (newSticker || s.UID != ""), "Link tag", showLink, tag)
	offer(&tagging, spoolman && !s.NoReader, "Write tag", showWrite, tag)
	offer(&tagging, !s.NoReader, "Rescan", doRescan, "")
	offer(&tagging, !s.NoReader && !s.TagInRange && m.CanFind(s), "Turn to find tag", doFind, "")

	// Fluidd shows only five buttons before it scrolls.
	if tag == suggested {
		naming, tagging = tagging, naming
	}
	page.add(naming)
	page.add(tagging)
	return page
}

// candidates settles a doubt in one tap.
func candidates(s slots.Slot) Group {
	g := Group{Heading: "Which is it?", Wide: true}
	for _, c := range s.Candidates {
		button := Button{Label: "Something else", Step: doChoose.on(s, 0)}
		if !c.SomethingElse {
			button = spoolButton("It is ", c.Filament, doChoose.on(s, int(c.Spool)))
			button.Tone = suggested
		}
		g.Buttons = append(g.Buttons, button)
	}
	return g
}

func unnamed(s slots.Slot) bool { return s.State != slots.Loaded || s.Material == "" && s.Type == "" }

func title(s slots.Slot) string {
	if s.Tool < 0 {
		return fmt.Sprintf("Slot %d", s.Slot)
	}
	return fmt.Sprintf("Slot %d (T%d)", s.Slot, s.Tool)
}

// facts says what a slot holds, how sure that is, and the reason for anything odd.
func facts(s slots.Slot) string {
	what := join(", ", s.Describe(), grams(s.Filament))
	switch {
	case s.State == slots.Unknown && s.Unconfirmed:
		what = "Not sure what is loaded"
	case s.State == slots.Unknown:
		what = "Nothing is known of this slot"
	case s.Unconfirmed:
		what = "Not sure. Likely " + what
	case !unnamed(s):
		what += ", " + sources[s.Source].long
	}
	why := commands.WithoutAdvice(s.Notice)
	if why == "" && len(s.Evidence) > 0 && (s.Unconfirmed || unnamed(s)) {
		why = s.Evidence[len(s.Evidence)-1]
	}
	return join(" ", sentence(what), sentence(why), sentence(s.ReaderFault))
}
