//go:build integration

package gate

import (
	"fmt"
	"strings"
	"testing"

	"spoolagent/internal/klipper"
	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// press taps the one button whose label holds some words.
func (p printer) press(prompt *testbed.Prompt, words string) {
	p.t.Helper()
	var found []string
	for label, command := range prompt.Buttons {
		if strings.Contains(label, words) {
			found = append(found, command)
		}
	}
	if len(found) != 1 {
		p.t.Fatalf("want one button with %q in %+v", words, prompt)
	}
	p.GCode(found[0])
}

func (p printer) waitOutOfRange(slot int) {
	p.t.Helper()
	p.RemoveTags(slot)
	p.Eventually("the tag to leave", func() bool { return !p.agentSlot(slot).TagInRange })
}

func (p printer) agentSlot(slot int) slots.Slot {
	var snapshot slots.Snapshot
	p.Call("server.extensions.request", testbed.Params{"agent": "spoolagent", "method": "slots"}, &snapshot)
	return snapshot.Slots[slot]
}

// vendorStart is a command like the one with which Snapmaker's firmware starts a job.
const vendorStart = `
class Vendor:
    def __init__(self, config):
        self.printer = config.get_printer()
        self.printer.lookup_object("gcode").register_command("SDCARD_PRINT_FILE_WITH_PARAMETERS", self.start)

    def start(self, gcmd):
        gcmd.respond_info("levelling " + gcmd.get("BED_LEVEL"))
        self.printer.lookup_object("virtual_sdcard").cmd_SDCARD_PRINT_FILE(gcmd)

def load_config(config):
    return Vendor(config)
`

func TestThePromptOffersTheFix(t *testing.T) {
	o := testbed.Options{
		Macros:  klipper.MacrosFor([]string{"SDCARD_PRINT_FILE_WITH_PARAMETERS"}),
		Modules: map[string]string{"vendor": vendorStart}, PrinterConfig: "[vendor]\n" + testbed.Heaters,
	}
	play(t, newest(), o,
		step{"I have loaded it", func(p printer) {
			prompt := p.hold("loaded.gcode")
			p.press(prompt, "I have loaded it")
			p.WaitSaid("!!", "is still at slot 0's reader")
			// KlipperScreen draws that line behind the prompt.
			p.WaitPrompt("is still at slot 0's reader", "T0 needs ABS")
			p.GCode(prompt.Buttons["Check again"])
			p.WaitPrompt("Nothing has changed. T0 needs ABS")
			p.notRun("loaded.gcode")
			p.ClearConsole()
			p.RemoveTags(0)
			p.press(prompt, "I have loaded it")
			p.ran("loaded.gcode")
			p.waitFacts(0, "ABS")
			if shown := p.Said("prompt_show"); len(shown) > 0 {
				p.t.Errorf("the prompt was shown %d more times", len(shown))
			}
			p.press(prompt, "I have loaded it")
			p.WaitSaid("!!", "no longer held")
			// The spool that was taken out is still PLA.
			p.PutTag(0, spoolOf(p.t, 0, "PLA").Dump)
			p.Eventually("its tag to count again", func() bool { return p.TryGCode("SPOOL_CHECK MATERIAL=ABS") != nil })
			p.GCode("SPOOL_RESCAN")
		}},
		step{"an unknown spool does not suit", func(p printer) {
			p.hold("unknown.gcode")
			p.waitOutOfRange(0)
			p.GCode("SPOOL_CONFIRM SLOT=0 SPOOL=0")
			prompt := p.WaitPrompt("nothing is known", "with this warning")
			if strings.Contains(prompt.Text[0], "suits") || prompt.Buttons["I have loaded it"] == "" {
				p.t.Errorf("the prompt says %q", prompt.Text)
			}
			p.notRun("unknown.gcode")
			p.cancel()
		}},
		step{"two wrong tools are both in the last line", func(p printer) {
			p.load(1, "PETG")
			p.PutJob("two.gcode", spools.Job("ABS;ASA", "M83\nT0\nG1 X1 E1\nT1\nG1 X2 E1"))
			p.Print("two.gcode")
			prompt := p.WaitPrompt("T0 needs ABS", "T1 needs ASA")
			if len(prompt.Text) != 1 || prompt.Buttons["I have loaded it in slot 0"] == "" {
				p.t.Errorf("the prompt is %+v", prompt)
			}
			p.cancel()
		}},
		step{"a command in the line before counts", func(p printer) {
			for n, material := range []string{"ABS", "PETG", "ABS", "PETG"} {
				name := p.job(fmt.Sprint("set", n, ".gcode"), material)
				p.GCode("SPOOL_SET SLOT=0 MATERIAL=" + material + "\nSDCARD_PRINT_FILE FILENAME=" + name)
				p.ran(name)
			}
			p.GCode("SPOOL_RESCAN")
			p.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PLA" })
		}},
		step{"which spool is it", whichSpool},
		step{"no changer, no remap and no find", func(p printer) {
			p.load(1, "ABS")
			p.waitOutOfRange(0)
			if prompt := p.hold("plain.gcode"); strings.Contains(fmt.Sprint(prompt.Buttons), "SPOOL_REMAP") || strings.Contains(fmt.Sprint(prompt.Buttons), "SPOOL_FIND") {
				p.t.Errorf("the prompt is %+v", prompt)
			}
			p.GCode("SPOOL_REMAP TOOL=0 SLOT=1\nSPOOL_FIND SLOT=0")
			p.WaitSaid("!!", "SPOOL_REMAP", "changer")
			p.WaitSaid("!!", "SPOOL_FIND", "changer")
			p.cancel()
		}},
		step{"a power-loss resume needs only what its own moves take", func(p printer) {
			// Only a file too long to be read whole at first tests the second scan.
			moves := "M83\n" + strings.Repeat("; "+strings.Repeat("-", 4000)+"\nG1 E0.01\n", 1500)
			tail := strings.Replace(string(gcode("tail.gcode", "PLA", moves)), "[g] = 1.00", "[g] = 6000", 1)
			p.GCode("SPOOL_REMAINING SLOT=0 GRAMS=454")
			p.WaitSlot(0, func(s slots.Slot) bool { return s.RemainingG != nil && *s.RemainingG == 454 })
			p.PutJob("plr/tail.gcode", []byte(tail))
			p.Print("plr/tail.gcode")
			p.ran("tail.gcode")
			p.PutJob("big.gcode", []byte(strings.ReplaceAll(tail, "E0.01", "E1400")))
			p.Print("big.gcode")
			p.WaitPrompt("big.gcode", "454 g")
			p.cancel()
		}},
		step{"a vendor's own way of starting", func(p printer) {
			p.GCode("SDCARD_PRINT_FILE_WITH_PARAMETERS BED_LEVEL=1 FILENAME=" + p.job("vendor.gcode", "ABS"))
			prompt := p.WaitPrompt("vendor.gcode")
			p.notRun("vendor.gcode")
			p.press(prompt, "Print anyway")
			p.ran("vendor.gcode")
			p.WaitSaid("levelling 1")
		}},
	)
}

// whichSpool says that the spool is another one, of PETG, and then lets the PLA tag come by.
func whichSpool(p printer) {
	p.waitOutOfRange(0)
	p.GCode("SPOOL_CONFIRM SLOT=0 SPOOL=0\nSPOOL_SET SLOT=0 MATERIAL=PETG")
	p.waitFacts(0, "PETG")
	p.PutTag(0, spoolOf(p.t, 0, "PLA").Dump)
	p.WaitSlot(0, func(s slots.Slot) bool { return len(s.Candidates) > 1 })
	p.Eventually("SPOOL_CHECK to learn of the doubt", func() bool { return p.TryGCode("SPOOL_CHECK MATERIAL=PETG") != nil })
	p.fails("SPOOL_CHECK MATERIAL=PLA", "may have")
	p.fails("SPOOL_CHECK MATERIAL=PETG", "may have")
	p.Print(p.job("doubt.gcode", "PLA"))
	prompt := p.WaitPrompt("doubt.gcode", "PETG")
	if len(prompt.Buttons) < 6 || !strings.Contains(fmt.Sprint(prompt.Buttons), "It is PETG") || !strings.Contains(prompt.Text[0], "Which spool is it?") {
		p.t.Errorf("the prompt is %+v", prompt)
	}
	if buttons := p.Said("prompt_button "); !strings.Contains(buttons[0], "It is PLA") || !strings.Contains(buttons[1], "I have loaded it") {
		p.t.Errorf("the buttons that can start the job are not the first of %q", buttons)
	}
	p.notRun("doubt.gcode")
	p.press(prompt, "It is PLA")
	p.ran("doubt.gcode")
	p.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PLA" && len(s.Candidates) == 0 })
}
