//go:build integration

package publish_test

import (
	"fmt"
	"slices"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/testbed"
)

const happyHare = `
[mmu]
num_gates: 3
listed_up_to: 99

[gcode_macro _MMU_SOFTWARE_VARS]
variable_automap_strategy: "none"
gcode:

[save_variables]
filename: variables.cfg
`

// putJob stores a job for one tool, with start code.
func (b bed) putJob(name, startCode string, tool int, material string) {
	types := slices.Repeat([]string{material}, 3)
	b.PutJob(name, fmt.Appendf(nil, "%s\nT%d\nM83\nG1 X1 E1\n; filament_type = %s;%s;%s\n", startCode, tool, types[0], types[1], types[2]))
}

// isHeld starts a job in the same script as other commands, and cancels it once held.
func (b bed) isHeld(before, name string, words ...string) {
	b.t.Helper()
	b.GCode(before + "\nSDCARD_PRINT_FILE FILENAME=" + name)
	b.WaitPrompt(words...)
	b.GCode("SPOOL_CANCEL")
}

func (b bed) prints(name string) {
	b.t.Helper()
	b.GCode("SDCARD_RESET_FILE\nSDCARD_PRINT_FILE FILENAME=" + name)
	b.WaitJobState("complete")
}

func (b bed) waitMaterial(slot int, material string) {
	b.t.Helper()
	b.waitLive(slot, material, func(s slots.Slot) bool { return s.Material == material })
}

func (b bed) waitSlots(count int) {
	b.t.Helper()
	b.Eventually(fmt.Sprint(count, " slots"), func() bool {
		var reply slots.Snapshot
		err := b.Try("server.extensions.request", testbed.Params{"agent": "spoolagent", "method": "slots"}, &reply)
		return err == nil && len(reply.Slots) == count
	})
}

func (b bed) toolMap() string {
	return fmt.Sprint(status[struct {
		Gates []int `json:"ttg_map"`
	}](b, "mmu")().Gates)
}

func TestHappyHareWithNoSlotsListed(t *testing.T) {
	b := start(t, testbed.Options{AgentConfig: "slots: []", PrinterConfig: happyHare + toolMacros + testbed.Heaters}, "mmu")
	b.putJob("t0.gcode", "MMU_START_SETUP TOOL_MATERIALS=PLA", 0, "PLA")
	b.putJob("t1.gcode", "", 1, "PLA")
	b.putJob("t2.gcode", "", 2, "PLA")
	b.step("its gates are the slots, and what it holds counts", func(b bed) {
		b.GCode("MMU_GATE_MAP GATE=0 MATERIAL=PLA COLOR=ff0000\nMMU_GATE_MAP GATE=1 MATERIAL=PETG NAME=Mine TEMP=245")
		b.waitSlots(3)
		b.waitLive(1, "the changer's", func(s slots.Slot) bool { return s.Material == "PETG" && s.Source == slots.FromChanger })
	})
	b.step("an edit in the line before the start", func(b bed) {
		b.isHeld("MMU_GATE_MAP GATE=2 MATERIAL=ABS", "t2.gcode", "T2", "PLA", "ABS")
	})
	b.step("a remap in the line before the start", func(b bed) {
		b.isHeld("MMU_TTG_MAP TOOL=0 GATE=1", "t0.gcode", "T0", "PETG")
	})
	b.step("an empty bypass", func(b bed) {
		b.isHeld("PLAY_MMU GATE=-2 TOOL=-2", "t1.gcode", "T1", "PETG")
		b.GCode("PLAY_MMU GATE=0 TOOL=0")
	})
	b.step("a remap lasts for the job, across our restart", func(b bed) {
		b.Print("t0.gcode")
		b.WaitPrompt("T0", "PETG")
		b.GCode("SPOOL_REMAP TOOL=0 SLOT=2")
		await(b, "the map", "[2 1 2]", b.toolMap)
		b.RestartAgent()
		b.GCode("SPOOL_CANCEL")
		await(b, "the map", "[1 1 2]", b.toolMap)
	})
	b.step("automap picks the gate", func(b bed) {
		b.GCode(`SET_GCODE_VARIABLE MACRO=_MMU_SOFTWARE_VARS VARIABLE=automap_strategy VALUE="'material'"`)
		b.prints("t0.gcode")
		await(b, "the map", "[0 1 2]", b.toolMap)
		b.isHeld(`MMU_GATE_MAP GATE=2 COLOR=ff0000
			SET_GCODE_VARIABLE MACRO=_MMU_SOFTWARE_VARS VARIABLE=automap_strategy VALUE="'filament_name'"`, b.namedJob("Mine"), "T0", "PETG")
	})
	b.step("a backup of another polymer is warned of", func(b bed) {
		b.GCode("PLAY_MMU TTG_MAP=[0,0,2] ENDLESS_SPOOL_ENABLED=1 ENDLESS_SPOOL_GROUPS=[0,0,1]")
		b.prints("t1.gcode")
		b.WaitSaid("backup", "PETG")
	})
	b.step("a missed pick-up erases nothing", func(b bed) {
		b.GCode("PLAY_MMU GATE_STATUS=[1,0,1]")
		b.waitState(1, slots.Empty)
		b.GCode("PLAY_MMU GATE_STATUS=[1,1,1]")
		b.waitMaterial(1, "PETG")
		await(b, "gate 1", gate{"Mine", "PETG", "", 245, -1}, b.gate(1))
	})
}

// namedJob stores a PLA job for T0 whose profile has a name.
func (b bed) namedJob(profile string) string {
	b.PutJob("named.gcode", []byte("MMU_START_SETUP TOOL_MATERIALS=PLA\nT0\nM83\nG1 X1 E1\n; filament_type = PLA\n; filament_settings_id = "+profile+"\n"))
	return "named.gcode"
}

func TestAFCAsASource(t *testing.T) {
	b := start(t, testbed.Options{Slots: 2, PrinterConfig: "[AFC]\nlanes: a b\ndefault_material_type: PLA\n" + toolMacros + testbed.Heaters}, "AFC")
	thread := func(lane string) {
		b.play("PLAY_LANE LANE=" + lane + " FILAMENT=in")
		b.play("PLAY_LANE LANE=" + lane + " FILAMENT=at_hub")
	}
	b.putJob("t0.gcode", "", 0, "PLA")
	b.putJob("reset.gcode", "RESET_AFC_MAPPING", 0, "PLA")
	b.waitState(0, slots.Empty)
	thread("a")
	thread("b")
	b.step("an edit counts, and the default does not", func(b bed) {
		b.isHeld("SET_MATERIAL LANE=a MATERIAL=ABS", "t0.gcode", "T0", "ABS")
		if s := b.live()[1]; s.State != slots.Unknown {
			b.t.Errorf("slot 1 holds %s", s.Describe())
		}
	})
	b.step("the owner's entry beats a tag that came by while its spool was wound up", func(b bed) {
		b.load(1, 1, bluePETG)
		await(b, "lane b", "PETG", func() string { return b.afcLane("b")().Material })
		b.GCode("PLAY_LANE LANE=b FILAMENT=out")
		b.waitState(1, slots.Empty)
		b.RemoveTags(1)
		thread("b")
		b.GCode("SET_MATERIAL LANE=b MATERIAL=TPU")
		b.waitMaterial(1, "TPU")
		b.RestartAgent()
		b.isHeld("SET_MAP LANE=b MAP=T0", "t0.gcode", "T0", "TPU")
		await(b, "lane b", "TPU", func() string { return b.afcLane("b")().Material })
	})
	b.step("the start code resets the map", func(b bed) { b.isHeld("", "reset.gcode", "T0", "ABS") })
}

func TestHappyHareTurnsASpool(t *testing.T) {
	b := start(t, testbed.Options{Slots: 3, PrinterConfig: happyHare}, "mmu")
	b.GCode("SAVE_VARIABLE VARIABLE=mmu_calibration_bowden_lengths VALUE=[600,600,600]\nPLAY_MMU GATE_STATUS=[1,1,1]")
	b.load(1, 1, bluePETG)
	await(b, "gate 1", blueGate, b.gate(1))
	b.step("it is selected, fed and parked", func(b bed) {
		b.GCode("SPOOL_FIND SLOT=1")
		b.WaitSaid("Slot 1 has", "PETG")
		await(b, "the commands", []string{"MMU_SELECT GATE=1", "MMU_TEST_LOAD LENGTH=550", "MMU_UNLOAD"}, func() []string { return b.sent("MMU_") })
	})
	b.step("a missed pick-up is told", func(b bed) {
		b.GCode("PLAY_MMU GATE_SLIPS=1\nSPOOL_FIND SLOT=1")
		b.WaitSaid("could not feed gate 1")
		await(b, "gate 1", blueGate, b.gate(1))
	})
	b.step("nothing moves once filament is loaded", func(b bed) {
		b.GCode("SPOOL_FIND SLOT=2\nNAP\nPLAY_MMU FILAMENT=Loaded")
		b.WaitSaid("unload it first")
		b.expectNone("command", b.sent("MMU_"))
	})
}
