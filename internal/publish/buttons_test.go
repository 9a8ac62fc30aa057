package publish

import (
	"path/filepath"
	"testing"

	"spoolagent/internal/demo/standin"
)

const (
	setRed  = `MACRO=t0 VARIABLE=color VALUE='"FF0000"'`
	noColor = `VARIABLE=color VALUE='""'`
	noSpool = `VARIABLE=spool_id VALUE='None'`
)

func withButton(t *testing.T) *rig {
	return newRig(t, map[string]standin.Fields{"gcode_macro t0": {"color": "00FF00", "spool_id": 9}})
}

func TestTheUsersPickLastsUntilItsSpoolLeaves(t *testing.T) {
	r := withButton(t)
	b := Buttons(r.klipper, "")
	r.show(b, unknown)
	r.show(b, loaded(1, red), setRed)
	r.show(b, loaded(1, red))
	r.show(b, loaded(2, red), setRed, noSpool)
}

func TestAButtonIsClearedAcrossOurRestart(t *testing.T) {
	r, file := withButton(t), filepath.Join(t.TempDir(), "buttons.json")
	linked := loaded(1, red)
	linked.SpoolID = 7
	r.show(Buttons(r.klipper, file), linked, setRed, "VARIABLE=spool_id VALUE='7'")
	r.show(Buttons(r.klipper, file), unknown, noColor, noSpool)
	r.show(Buttons(r.klipper, file), unknown)
}

func TestButtonsAreSetAgainOnceKlipperHasSettled(t *testing.T) {
	r := withButton(t)
	b := Buttons(r.klipper, "")
	r.view.Printer.Settled = false
	r.show(b, empty, noColor, noSpool)
	r.view.Printer.Settled = true
	r.show(b, empty, noColor)
}

func TestButtonsThatAreNotOursToSet(t *testing.T) {
	r := newRig(t, map[string]standin.Fields{"gcode_macro T0": {"active": true}})
	r.show(Buttons(r.klipper, ""), loaded(1, red))
	r = withButton(t)
	r.view.Printer.Changer = "Happy Hare"
	r.show(Buttons(r.klipper, ""), loaded(1, red))
}
