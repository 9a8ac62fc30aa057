//go:build integration

package publish_test

import (
	"strings"
	"testing"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

// gate is one column of Happy Hare's gate map.
type gate struct {
	Name, Material, Color string
	NozzleC, SpoolID      int
}

var (
	blankGate = gate{NozzleC: 200, SpoolID: -1}
	redGate   = gate{"PLA", "PLA", "ff0000", 210, -1}
	blueGate  = gate{"PETG", "PETG", "0000ff", 240, -1}
)

func (b bed) gate(n int) func() gate {
	return func() gate {
		var mmu struct {
			Names     []string `json:"gate_filament_name"`
			Materials []string `json:"gate_material"`
			Colors    []string `json:"gate_color"`
			Nozzles   []int    `json:"gate_temperature"`
			Spools    []int    `json:"gate_spool_id"`
		}
		b.Status("mmu", &mmu)
		return gate{mmu.Names[n], mmu.Materials[n], mmu.Colors[n], mmu.Nozzles[n], mmu.Spools[n]}
	}
}

// play changes the stand-in's status. The query returns only once the
// subscribers have been told too.
func (b bed) play(command string) {
	b.t.Helper()
	b.GCode(command)
	b.JobState()
}

// holdsAJobFor checks that a PLA job for T0 is compared with the given slot.
func (b bed) holdsAJobFor(slot string) {
	b.t.Helper()
	b.PutJob("pla.gcode", []byte("T0\nM83\nG1 X1 E1\n; filament used [g] = 1.0\n; filament_type = PLA\n"))
	b.Print("pla.gcode")
	b.WaitPrompt("T0", slot, "PLA", "PETG")
	b.GCode("SPOOL_CANCEL")
}

func TestHappyHare(t *testing.T) {
	b := start(t, testbed.Options{
		Slots:         3,
		PrinterConfig: "[mmu]\nnum_gates: 3\nlisted_up_to: 0\n" + toolMacros + filamentSwitch("mmu_pre_gate_2", "PB0"),
	}, "mmu")
	b.step("off: a gate is set from the tag", func(b bed) {
		b.load(0, 1, redPLA)
		b.load(1, 2, bluePETG)
		await(b, "gate 0", redGate, b.gate(0))
		await(b, "gate 1", blueGate, b.gate(1))
		if got := status[button](b, "gcode_macro T0")(); got != (button{}) || b.lane("T0")() != (lane{}) {
			b.t.Error("the buttons and lane_data are Happy Hare's, yet were set")
		}
		if got := b.inspect(printer.Slot{}); got.Summary != "Happy Hare, 3 gates, Spoolman mode off" {
			b.t.Errorf("doctor's view is %+v", got)
		}
	})
	b.step("its tool map is used in the check", func(b bed) {
		b.play("PLAY_MMU TTG_MAP=[1,0,2]")
		b.waitLive(1, "T0's", func(s slots.Slot) bool { return s.Tool == 0 })
		b.holdsAJobFor("lot 1")
	})
	b.step("a gate's switch loads and clears it", func(b bed) {
		b.waitState(2, slots.Empty)
		b.PutTag(2, b.tag(3, spool{Type: "50% \"X\"\nINTRUDER;#*", Color: "00FF00", MinC: 220, MaxC: 220}))
		b.GCode("FLIP SENSOR=mmu_pre_gate_2 TO=1")
		await(b, "gate 2's colour", "00ff00", func() string { return b.gate(2)().Color })
		b.expectNone("console line", b.Said("intruder ran"))
		b.GCode("FLIP SENSOR=mmu_pre_gate_2 TO=0")
		await(b, "gate 2", blankGate, b.gate(2))
	})
	for n, mode := range []string{"readonly", "push", "pull"} {
		b.step(mode+": a spool newer than its list is set by ID", func(b bed) {
			b.play("PLAY_MMU LISTED_UP_TO=0 GATE_STATUS=[1,1,1] SPOOLMAN_SUPPORT=" + mode)
			b.load(0, byte(10+n), redPLA.withID(10+n))
			await(b, "gate 0", gate{"Record 1" + string(rune('0'+n)), "PLA", "123456", 222, 10 + n}, b.gate(0))
			b.GCode("SPOOL_CLEAR SLOT=0")
			b.waitState(0, slots.Empty)
			await(b, "gate 0", blankGate, b.gate(0))
			b.expectNone("refusal", b.Said("!!"))
		})
	}
	b.step("a job's gate is left alone", func(b bed) {
		b.play("PLAY_MMU SPOOLMAN_SUPPORT=readonly GATE=1 TOOL=0 FILAMENT=Loaded")
		b.startJob()
		b.load(1, 20, redPLA)
		b.load(0, 21, bluePETG.withID(21))
		await(b, "gate 0's spool", 21, func() int { return b.gate(0)().SpoolID })
		b.expectNone("command", append(b.sent("GATE_MAP GATE=1"), b.sent("REFRESH")...))
		b.GCode("CANCEL_PRINT")
		await(b, "gate 1", redGate, b.gate(1))
	})
	if all := strings.Join(b.Scripts(), "\n"); strings.Contains(all, "AVAILABLE") || strings.Contains(all, "MMU_TTG_MAP") {
		t.Errorf("its tool map or a gate's status was changed:\n%s", all)
	}
	if testfiles.Full() {
		b.step("gates that it has lost are set again", func(b bed) {
			b.RestartKlipper()
			await(b, "gate 1", redGate, b.gate(1))
		})
	}
}
