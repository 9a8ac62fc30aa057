package printer_test

import (
	"fmt"
	"testing"
	"time"

	"spoolagent/internal/klipper/printer"
)

func runout(detected, enabled bool) string {
	return fmt.Sprintf(`{"filament_switch_sensor Runout": {"filament_detected": %v, "enabled": %v}}`, detected, enabled)
}

func TestASensorIsFoundHoweverItIsNamed(t *testing.T) {
	for _, name := range []string{"Runout", "runout", "filament_switch_sensor  Runout"} {
		withRig(t, []printer.Slot{{Sensor: name}}, runout(true, true), func(r *rig) { r.expect("sensor 0 true") })
	}
}

func TestOnlyARealRemovalEmptiesASlot(t *testing.T) {
	withRig(t, []printer.Slot{{Sensor: "runout"}}, runout(false, true), func(r *rig) {
		r.wait(2 * time.Second)
		r.set(runout(true, true))
		r.wait(time.Minute)
		r.expect("sensor 0 true")

		r.set(runout(false, true))
		r.wait(printer.RemovalTime / 2)
		r.set(runout(true, true))
		r.wait(time.Minute)
		r.expect()

		r.set(runout(false, false))
		r.wait(time.Minute)
		r.expect("forget 0")

		r.set(runout(false, true))
		if !r.now().RemovalPending {
			t.Error("no removal is pending")
		}
		r.wait(printer.RemovalTime)
		r.expect("sensor 0 false")
	})
}

func TestASensorsWordOutlastsARestartButNotALongAbsence(t *testing.T) {
	withRig(t, []printer.Slot{{Sensor: "runout"}}, runout(false, true), func(r *rig) {
		r.wait(printer.SettleTime)
		r.expect("sensor 0 false")
		r.send("notify_klippy_disconnected", "")
		r.wait(10 * time.Second)
		r.send("notify_klippy_ready", "")
		r.wait(time.Minute)
		r.expect()
		r.send("notify_klippy_disconnected", "")
		r.wait(time.Minute)
		r.expect("forget 0")
	})
}

func TestASensorThatCannotServeIsReportedOnce(t *testing.T) {
	objects := `{"filament_motion_sensor jam": {"filament_detected": false, "enabled": true},
		"filament_switch_sensor unread": {"filament_detected": null, "enabled": true}}`
	withRig(t, []printer.Slot{{Sensor: "jam"}, {Sensor: "typo"}, {Sensor: "unread"}}, objects, func(r *rig) {
		r.wait(time.Minute)
		r.send("notify_klippy_ready", "")
		r.wait(time.Minute)
		r.expect("motion sensor", "Slot 1: Klipper has no filament sensor", "Slot 2")
	})
}
