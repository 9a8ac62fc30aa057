//go:build integration

package panel

import (
	"os"
	"slices"
	"strings"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// withChanger adds the stand-in for Happy Hare, with two gates.
func withChanger(t *testing.T, o testbed.Options) testbed.Options {
	source, err := os.ReadFile("../publish/testdata/mmu.py")
	if err != nil {
		t.Fatal(err)
	}
	o.Slots, o.Modules = 2, map[string]string{"mmu": string(source)}
	o.PrinterConfig = "[mmu]\nnum_gates: 2\nlisted_up_to: 0\n[save_variables]\nfilename: variables.cfg\n[gcode_macro T0]\ngcode:\n"
	return o
}

// useTheChanger starts with PETG in slot 0.
func useTheChanger(b *testbed.Bed, p *page) {
	// The agent hears of the edit in Klipper's status, and so no sooner than of the tube's length.
	b.GCode("SAVE_VARIABLE VARIABLE=mmu_calibration_bowden_lengths VALUE=[600,600]\nPLAY_MMU GATE_STATUS=[1,1]\nMMU_GATE_MAP GATE=1 MATERIAL=ABS")
	b.WaitSlot(1, func(s slots.Slot) bool { return s.Material == "ABS" })
	sent := func(command string) {
		p.t.Helper()
		b.Eventually(command, func() bool {
			return slices.ContainsFunc(b.Scripts(), func(script string) bool { return strings.Contains(script, command) })
		})
	}

	p.task(1, "Turn to find tag")
	p.reads("#problem", "No tag came by")
	sent("MMU_TEST_LOAD")

	p.closeTasks()
	b.PutJob("abs.gcode", spools.Job("ABS", "T0\nG4 P1"))
	b.Print("abs.gcode")
	p.tap("Use slot 1")
	sent("MMU_TTG_MAP TOOL=0 GATE=1")
	p.reads("#job", "Job started", "Slot 1 had ABS")
	b.WaitJobState("complete")
}
