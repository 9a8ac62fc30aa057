//go:build integration

package panel

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// screen is where a user does the tasks.
type screen interface {
	// task opens the menu, then taps a slot and the buttons that hold these
	// words. It so takes one tap more than it has labels.
	task(slot int, labels ...string)
	// tap taps one more button.
	tap(label string)
	// says waits for words on the screen.
	says(words string)
}

// prompts is any of the front ends, as the console's history describes it.
type prompts struct {
	*testbed.Bed
	t *testing.T
}

var ourButton = regexp.MustCompile(`^_?SPOOL[A-Z_]*( [A-Z]+=\w+)*$`)

func (p prompts) task(slot int, labels ...string) {
	p.press("SPOOLS")
	for _, label := range slices.Concat([]string{fmt.Sprintf("%d: ", slot)}, labels) {
		p.tap(label)
	}
}

func (p prompts) tap(words string) {
	var gcode string
	p.Eventually("a button with "+words, func() bool {
		if prompt := p.Prompt(); prompt != nil {
			for label, command := range prompt.Buttons {
				if !ourButton.MatchString(command) {
					p.t.Fatalf("the button %q sends %q", label, command)
				}
				if strings.Contains(label, words) {
					gcode = command
				}
			}
		}
		return gcode != ""
	})
	p.press(gcode)
}

// press waits until the page on view has given way.
func (p prompts) press(gcode string) {
	p.ClearConsole()
	p.GCode(gcode)
	p.Eventually("the answer to "+gcode, func() bool { return len(p.Said("action:prompt_show"))+len(p.Said("action:prompt_end")) > 0 })
}

func (p prompts) says(words string) { p.WaitPrompt(words) }

func (p *page) says(words string) { p.t.Helper(); p.reads("body", words) }

func TestEveryTaskTakesThreeTaps(t *testing.T) {
	h := startHome(t, testbed.Options{Slots: 6})
	t.Run("prompts", func(t *testing.T) {
		h := home{h.For(t), h.spoolman}
		doTasks(t, h, prompts{h.Bed, t}, 0)
	})
	address := frontEnd(t, h.MoonrakerAddress, h.AgentAddress)
	t.Run("panel on a phone", func(t *testing.T) {
		p := open(t, address, 390, 844)
		doTasks(t, home{h.For(t), h.spoolman}, p, 3)
		if eval[bool](p, `!!(window.ran || document.querySelector("dialog img, main img"))`) {
			t.Error("text from Spoolman or a tag became part of the page")
		}
	})
	t.Run("keyboard", func(t *testing.T) { byKeyboard(t, h.For(t), address) })
	t.Run("held job", func(t *testing.T) { answerHeldJob(t, h.For(t), address) })
	t.Run("another printer's Moonraker", func(t *testing.T) {
		p := open(t, frontEnd(t, h.MoonrakerAddress, strings.TrimPrefix(serve(t, fourSpools()...).url, "http://")), 800, 600)
		p.task(0)
		p.reads("#problem", "another printer's Moonraker")
		p.lacks("#tasks", "It is empty")
	})
}

// doTasks uses three slots, from first on.
func doTasks(t *testing.T, h home, s screen, first int) {
	bare, tagged, sticker := first, first+1, first+2
	has := func(slot int, material string) slots.Slot {
		t.Helper()
		return h.WaitSlot(slot, func(s slots.Slot) bool { return s.Material == material && !s.Unconfirmed })
	}
	linked := func(slot, id int) {
		t.Helper()
		h.WaitSlot(slot, func(s slots.Slot) bool { return s.SpoolID == id })
	}
	inStock, forLink, forWrite := h.stock(t, hostile, "ASA", "FFFFFF"), h.stock(t, "Acme", "PC", "111111"), h.stock(t, "Acme", "PVA", "E3D3B0")
	number := func(id int) string { return fmt.Sprint("#", id) }

	s.task(bare, "Material", "TPU")
	has(bare, "TPU")
	color := []string{"Purple", "Orange"}[first/3]
	s.tap(color)
	s.says(fmt.Sprintf("Slot %d has TPU, %s.", bare, strings.ToLower(color)))

	s.task(bare, "From Spoolman", number(inStock))
	s.says(fmt.Sprintf("Slot %d has |M112|", bare))
	linked(bare, inStock)
	has(bare, "ASA")
	s.task(bare)
	s.says(`|M112|"'{{x}}`)

	s.task(bare, "It is empty")
	h.WaitSlot(bare, func(s slots.Slot) bool { return s.State == slots.Empty })

	s.task(bare, "Recent spool", "TPU "+strings.ToLower(color))
	has(bare, "TPU")

	h.PutTag(tagged, hostileTag(t, first))
	has(tagged, "PETG")
	s.task(tagged)
	s.says(`|M112|"'{{x}}`)
	s.task(tagged, "Material", "ABS")
	has(tagged, "ABS")
	s.task(tagged, "Rescan")
	s.says(fmt.Sprintf("Slot %d has |M112|", tagged))
	has(tagged, "PETG")

	// A tag that goes while the agent is off leaves a doubt.
	h.KillAgent()
	h.RemoveTags(tagged)
	h.StartAgent()
	h.WaitSlot(tagged, func(s slots.Slot) bool { return s.Unconfirmed })
	if p, ok := s.(*page); ok {
		// The cards move as the page reconnects.
		p.reads(card(tagged), "Not sure")
	}
	s.task(tagged)
	s.says("Not sure")
	s.tap("It is PETG")
	has(tagged, "PETG")

	h.PutTag(sticker, spools.Blank(t, 20+first))
	h.WaitSlot(sticker, func(s slots.Slot) bool { return s.UID != "" })
	s.task(sticker, "Link tag", number(forLink))
	linked(sticker, forLink)

	s.task(sticker, "Write tag", number(forLink))
	s.says("Wrote Acme PC")
	h.WaitSlot(sticker, func(s slots.Slot) bool { return s.Format != "" })
	s.task(sticker, "Write tag", number(forWrite))
	s.says("This tag is not blank")
	s.tap("Overwrite")
	linked(sticker, forWrite)
	has(sticker, "PVA")
}

func byKeyboard(t *testing.T, b *testbed.Bed, address string) {
	p := open(t, address, 1100, 800)
	p.reads(card(0), "Slot 0")
	choose := func(words string) {
		t.Helper()
		p.waitFor(words+" to get the focus", func() bool {
			p.do(chromedp.KeyEvent("\t"))
			return eval[bool](p, `document.activeElement.matches("button") && document.activeElement.innerText.includes(%q)`, words)
		})
		p.do(chromedp.KeyEvent("\r"))
	}
	for _, words := range []string{"Slot 0", "Material", "HIPS", "Grey"} {
		choose(words)
	}
	b.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "HIPS" && len(s.Colors) == 1 })
	p.waitFor("the focus to return to the spool", func() bool { return eval[bool](p, `document.activeElement.matches(%q)`, card(0)+" button") })
}

func answerHeldJob(t *testing.T, b *testbed.Bed, address string) {
	p := open(t, address, 1100, 800)
	b.GCode("SPOOL_SET SLOT=0 MATERIAL=PLA")
	b.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PLA" })
	b.PutJob("abs.gcode", spools.Job("ABS", "T0\nG4 P1"))
	for _, answer := range [][2]string{{"Cancel", "Job cancelled"}, {"Print anyway", "Job started anyway"}} {
		b.Print("abs.gcode")
		p.reads("#job", "Job held")
		p.tap(answer[0])
		p.reads("#job", answer[1])
	}
	b.WaitJobState("complete")

	b.Print("abs.gcode")
	p.tap("I have loaded it")
	p.reads("#job", "Job started abs.gcode", "Slot 0 had ABS")
}

func TestPanelActsUnderTheUsersLogin(t *testing.T) {
	b := testbed.Start(t, withChanger(t, testbed.Options{Untrusted: true, AgentConfig: "moonraker: {url: 'unix://$DIR/comms/moonraker.sock'}"}))
	p := open(t, frontEnd(t, b.MoonrakerAddress, b.AgentAddress), 800, 600)
	p.task(0)
	p.reads("#problem", "does not let this browser act", "trusted_clients")

	var user struct {
		RefreshToken string `json:"refresh_token"`
	}
	b.Call("access.post_user", testbed.Params{"username": "owner", "password": "a test's own"}, &user)
	eval[bool](p, `!void Object.assign(localStorage, {"refresh-token-0": "another printer's", "refresh-token-1": %q})`, user.RefreshToken)
	p.task(0, "Material", "PETG")
	b.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PETG" })
	useTheChanger(b, p)
}
