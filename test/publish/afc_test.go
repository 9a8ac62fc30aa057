//go:build integration

package publish_test

import (
	"fmt"
	"testing"

	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

type afcLane struct {
	Material, Color string
	Weight          float64
	NozzleC         int `json:"extruder_temp"`
	SpoolID         int `json:"spool_id"`
}

func (b bed) afcLane(name string) func() afcLane { return status[afcLane](b, "AFC_stepper "+name) }

// swap changes a slot's spool behind its sensor's back, which takes the user's word.
func (b bed) swap(slot int, serial byte, s spool) {
	b.t.Helper()
	b.PutTag(slot, b.tag(serial, s))
	b.waitLive(slot, "swapped", func(s slots.Slot) bool {
		b.GCode(fmt.Sprint("SPOOL_RESCAN SLOT=", slot))
		return s.UID == fmt.Sprintf("040102030405%02X", serial) && !s.Unconfirmed
	})
}

func TestAFC(t *testing.T) {
	b := start(t, testbed.Options{Klipper: testbed.Klipper2023, Slots: 2, PrinterConfig: "[AFC]\nlanes: lane1 Lane2\ndefault_material_type: PLA"}, "AFC")
	red, blue := afcLane{"PLA", "#FF0000", 750, 210, 0}, afcLane{"PETG", "#0000FF", 800, 240, 0}
	b.waitState(0, slots.Empty)
	b.step("the tag comes first, and outlasts AFC's defaults", func(b bed) {
		b.PutTag(1, b.tag(2, bluePETG))
		b.GCode("PLAY_LANE LANE=Lane2 FILAMENT=in")
		await(b, "Lane2", blue, b.afcLane("Lane2"))
		b.GCode("PLAY_LANE LANE=Lane2 FILAMENT=at_hub")
		await(b, "Lane2", blue, b.afcLane("Lane2"))
		if b.lane("T1")() != (lane{}) {
			b.t.Error("lane_data is AFC's, yet was set")
		}
	})
	b.step("the filament comes first", func(b bed) {
		b.GCode("PLAY_LANE LANE=lane1 FILAMENT=in\nPLAY_LANE LANE=lane1 FILAMENT=at_hub")
		b.waitState(0, slots.Unknown)
		b.load(0, 1, redPLA)
		await(b, "lane1", red, b.afcLane("lane1"))
	})
	b.step("its tool map is used in the check", func(b bed) {
		b.play("PLAY_LANE LANE=lane1 MAP=T1\nPLAY_LANE LANE=Lane2 MAP=T0")
		b.waitLive(1, "T0's", func(s slots.Slot) bool { return s.Tool == 0 })
		b.holdsAJobFor("lot 1")
	})
	b.step("a job's lane, and every ID, waits for the job's end", func(b bed) {
		b.play("PLAY_AFC SPOOLMAN=on CURRENT_LOAD=Lane2")
		b.startJob()
		b.swap(1, 3, spool{Type: "PLA", Color: "FF0000", Brand: "Other", MinC: 190, MaxC: 230, WeightG: 750})
		b.swap(0, 4, bluePETG.withID(7))
		await(b, "lane1", blue, b.afcLane("lane1"))
		b.expectNone("command", append(b.sent("LANE=Lane2"), b.sent("SPOOL_ID=7")...))
		b.GCode("CANCEL_PRINT")
		await(b, "lane1", afcLane{"PLA", "#123456", 640, 0, 7}, b.afcLane("lane1"))
		await(b, "Lane2", red, b.afcLane("Lane2"))
	})
	b.step("a lane is cleared with its slot, and a slot with its lane", func(b bed) {
		b.GCode("SPOOL_CLEAR SLOT=0\nPLAY_LANE LANE=Lane2 FILAMENT=out")
		await(b, "lane1", afcLane{}, b.afcLane("lane1"))
		b.waitState(1, slots.Empty)
	})
	b.expectNone("refusal", b.Said("!!"))
	if testfiles.Full() {
		b.step("a refusal is told once, and the values are set instead", func(b bed) {
			b.swap(0, 5, redPLA.withID(99))
			await(b, "lane1", red, b.afcLane("lane1"))
			await(b, "complaints", 1, func() int { return len(b.Said("AFC did not update lane lane1")) })
		})
	}
}
