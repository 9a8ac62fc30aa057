//go:build integration

package publish_test

import (
	"testing"

	"spoolagent/slots"
	"spoolagent/test/testbed"
)

func filamentSwitch(name, pin string) string {
	return "\n[filament_switch_sensor " + name + "]\nswitch_pin: " + pin + "\npause_on_runout: False\n"
}

func TestOneSpoolWithASensor(t *testing.T) {
	b := start(t, testbed.Options{
		Klipper: testbed.Klipper2023, Slots: 1, PrinterConfig: filamentSwitch("Runout", "PB0"),
		AgentConfig: "slots:\n  - {reader: {driver: sim, dir: $DIR/tags/0}, sensor: runout}",
	})
	b.WaitSaid("slot 0 (T0): empty")
	b.step("the tag comes first", func(b bed) {
		b.PutTag(0, b.tag(1, redPLA))
		b.GCode("NAP\nNAP\nNAP\nNAP\nNAP\nNAP")
		if s := b.live()[0]; s.State != slots.Empty {
			b.t.Errorf("with no filament the slot holds %s", s.Describe())
		}
		b.GCode("FLIP SENSOR=Runout TO=1")
		b.WaitSaid("slot 0 (T0): Acme PLA")
		await(b, "the lane", "PLA", func() string { return b.lane("T0")().Material })
	})
	b.step("the filament is pulled out", func(b bed) {
		b.turnAway(0)
		b.GCode("FLIP SENSOR=Runout TO=0")
		await(b, "the console", []string{"// spoolagent: slot 0 (T0): empty"}, b.Console)
		await(b, "the lane", lane{}, b.lane("T0"))
		await(b, "Klipper's variable", b.steady(), b.Slots)
		await(b, "the database", b.steady(), b.stored)
	})
	b.step("the filament comes first", func(b bed) {
		b.GCode("FLIP SENSOR=Runout TO=1")
		b.waitState(0, slots.Unknown)
		b.load(0, 2, bluePETG)
		await(b, "the console", []string{"// spoolagent: slot 0 (T0): Acme PETG, blue, 230-250 °C"}, b.Console)
	})
}
