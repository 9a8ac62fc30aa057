//go:build integration

package gate

import (
	_ "embed"
	"strings"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/testbed"
)

// firstMacros is what the first release installed. It must never be edited.
//
//go:embed testdata/macros-v1.cfg
var firstMacros string

func TestTheFirstReleasesMacrosStillWork(t *testing.T) {
	play(t, newest(), testbed.Options{Macros: firstMacros},
		step{"a right job starts, and a warning is said", func(p printer) {
			p.Print(p.job("right.gcode", "PLA"))
			p.ran("right.gcode")
			p.load(0, "ASA")
			p.Print(p.job("warn.gcode", "ABS"))
			p.ran("warn.gcode")
			p.WaitSaid("Warning", "only similar")
		}},
		step{"a wrong job is held, and its buttons work", func(p printer) {
			p.GCode(p.hold("Würfel 1.gcode").Buttons["Print anyway"])
			p.ran("Würfel 1.gcode")
			p.hold("dropped.gcode")
			p.hold("swap.gcode")
			p.load(0, "ABS")
			p.GCode(p.WaitPrompt("suits the job now").Buttons["Check again"])
			p.ran("swap.gcode")
			p.notRun("dropped.gcode")
		}},
		step{"commands and SPOOL_CHECK", func(p printer) {
			p.GCode(`SPOOL_SET SLOT=2 MATERIAL=PETG COLOR=#00FF00`)
			p.WaitSlot(2, func(s slots.Slot) bool { return s.Material == "PETG" })
			p.waitFacts(2, "PETG")
			p.GCode("SPOOL_CHECK TOOL=2 MATERIAL=PETG COLOR=00FF00\nSPOOL_STATUS")
			p.fails("SPOOL_CHECK TOOL=2 MATERIAL=ABS", "Load ABS in slot 2")
			p.WaitSaid("slot 2 (T2)", "PETG")
		}},
		step{"the agent sends nothing that they lack", func(p printer) {
			for _, words := range []string{"Unknown command", "Unknown gcode_macro variable", "Klipper refused"} {
				if strings.Contains(p.Log("klippy")+p.Log("agent"), words) {
					p.t.Errorf("the logs have %q", words)
				}
			}
		}},
	)
}
