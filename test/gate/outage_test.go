//go:build integration

package gate

import (
	"os"
	"strings"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/testbed"
)

// waitSaved waits until the gate's state file holds some text.
func (p printer) waitSaved(text string) {
	p.t.Helper()
	p.Eventually("the held job to be saved", func() bool {
		saved, _ := os.ReadFile(p.Path("state", "gate.json"))
		return strings.Contains(string(saved), text)
	})
}

func TestTheAgentIsAway(t *testing.T) {
	play(t, testbed.Flavors(), testbed.Options{AgentConfig: "check: {timeout: 2s}"},
		step{"a job starts with a warning, and the slot is remembered", func(p printer) {
			p.waitSettings()
			p.KillAgent()
			p.RemoveTags(0)
			p.Print(p.job("alone.gcode", "ABS"))
			p.fails("SDCARD_PRINT_FILE FILENAME=alone.gcode", "SD busy")
			p.WaitSaid("alone.gcode starts with a warning", "2 s")
			p.ran("alone.gcode")
			var display struct{ Message string }
			if p.Status("display_status", &display); display.Message != "Filament not checked" {
				p.t.Errorf("the display shows %q", display.Message)
			}
			p.GCode("SET_GCODE_VARIABLE MACRO=SPOOLAGENT VARIABLE=slots VALUE=[]")
			p.StartAgent()
			p.WaitSlot(0, func(s slots.Slot) bool { return s.State == slots.Loaded && s.Material == "PLA" })
		}},
		step{"a late answer does nothing", func(p printer) {
			p.FreezeAgent()
			p.Print(p.job("late.gcode", "PLA"))
			p.ran("late.gcode")
			p.Print(p.job("dropped.gcode", "PLA"))
			p.GCode("SPOOL_CANCEL")
			p.ThawAgent()
			p.hold("after.gcode")
			p.cancel()
			p.ran("late.gcode")
			p.notRun("dropped.gcode")
			p.notRun("after.gcode")
		}},
		step{"a held job stays held, and its buttons work", func(p printer) {
			p.hold("stays.gcode")
			p.KillAgent()
			p.GCode("SPOOL_RECHECK")
			p.WaitPrompt("did not answer")
			p.notRun("stays.gcode")
			p.StartAgent()
			prompt := p.WaitPrompt("T0 needs ABS")
			p.KillAgent()
			p.GCode(prompt.Buttons["Print anyway"])
			p.ran("stays.gcode")
			p.GCode("SPOOL_CLEAR SLOT=1")
			p.WaitSaid("SPOOL_CLEAR got no answer")
			p.StartAgent()
		}},
	)
}

// The agent waits long enough here to be restarted in the middle of a check.
func TestRestartsAtEachStep(t *testing.T) {
	play(t, newest(), testbed.Options{AgentConfig: "check: {timeout: 1m}"},
		step{"the agent, while checking", func(p printer) {
			p.waitSettings()
			p.KillAgent()
			p.Print(p.job("a.gcode", "PLA"))
			p.StartAgent()
			p.ran("a.gcode")
		}},
		step{"Moonraker, while checking and while held", func(p printer) {
			p.FreezeAgent()
			p.Print(p.job("b.gcode", "ABS"))
			p.RestartMoonraker()
			p.ThawAgent()
			p.WaitPrompt("b.gcode")
			p.RestartMoonraker()
			prompt := p.WaitPrompt("b.gcode")
			p.notRun("b.gcode")
			p.GCode(prompt.Buttons["Print anyway"])
			p.ran("b.gcode")
		}},
		step{"Klipper, while checking", func(p printer) {
			p.FreezeAgent()
			p.Print(p.job("c.gcode", "PLA"))
			p.RestartKlipper()
			p.ThawAgent()
			p.WaitSaid("c.gcode", "Klipper restarted")
			p.notRun("c.gcode")
		}},
		step{"Klipper and the agent, while held", func(p printer) {
			prompt := p.hold("d.gcode")
			p.waitSaved(`"file_hex"`)
			p.KillAgent()
			p.RestartKlipper()
			p.StartAgent()
			p.WaitSaid("d.gcode was held when last seen")
			p.Eventually("the prompt to close", func() bool { return p.Prompt() == nil })
			p.GCode(prompt.Buttons["Print anyway"])
			p.notRun("d.gcode")
		}},
	)
}

func TestHoldingWhatWasNotChecked(t *testing.T) {
	// With only the sections that the macros need.
	o := testbed.Options{Bare: true, AgentConfig: "check: {timeout: 1s, on_timeout: hold}"}
	play(t, newest(), o, step{"the agent is down", func(p printer) {
		p.waitSettings()
		p.KillAgent()
		p.Print(p.job("strict.gcode", "PLA"))
		p.WaitPrompt("did not answer")
		p.StartAgent()
		p.WaitPrompt("suits the job now")
		if state := p.JobState(); state != "standby" {
			p.t.Errorf("the job is %s", state)
		}
		p.GCode("SPOOL_RECHECK")
		p.WaitJobState("complete")
	}}, step{"the agent has been down since Klipper started", func(p printer) {
		p.KillAgent()
		p.WritePrinterConfig("", "[gcode_macro _SPOOL_HOLD_UNCHECKED]\ngcode:")
		p.RestartKlipper()
		p.GCode("SET_GCODE_VARIABLE MACRO=_SPOOLAGENT_STATE VARIABLE=timeout VALUE=0.5")
		p.Print("strict.gcode")
		p.WaitPrompt("did not answer")
		p.Call("printer.print.cancel", nil, nil)
		p.WaitSaid("strict.gcode was cancelled")
		// What the manual advises does not need our include.
		p.Write("config/spoolagent.cfg", nil)
		p.RestartKlipper()
	}})
}
