package publish

import (
	"context"
	"encoding/json"
	"path/filepath"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/demo/standin"
	"spoolagent/slots"
)

const (
	setRed  = `MACRO=t0 VARIABLE=color VALUE='"FF0000"'`
	noColor = `VARIABLE=color VALUE='""'`
	noSpool = `VARIABLE=spool_id VALUE='None'`
)

// dashboard is a printer whose T0 shows a spool.
type dashboard struct {
	*rig
	*Buttons
	dir string
}

func withButton(t *testing.T, spoolID string) *dashboard {
	d := &dashboard{rig: newRig(t, map[string]standin.Fields{"gcode_macro t0": {"color": "00FF00", "spool_id": json.RawMessage(spoolID)}}), dir: t.TempDir()}
	d.view.Printer.Settled = true
	d.restart()
	return d
}

func (d *dashboard) restart() {
	d.Buttons = NewButtons(d.rig.klipper, d.store, filepath.Join(d.dir, "shown"), filepath.Join(d.dir, "picked"), d.rig.now)
	d.Hear(d.view.Printer)
}

// set changes the macro's variable without telling anyone, and pick does tell.
func (d *dashboard) set(spoolID string) {
	macro, _ := d.view.Printer.Macro("T0")
	macro.Variables["spool_id"] = json.RawMessage(spoolID)
}

func (d *dashboard) pick(spoolID string) {
	d.set(spoolID)
	d.Hear(d.view.Printer)
}

func (d *dashboard) wantSpool(id int) {
	d.t.Helper()
	if s := d.slot(); s.SpoolID != id {
		d.t.Errorf("the slot shows %s (%q), want spool %d", s.Describe(), s.Evidence, id)
	}
}

func numbered(id int) formats.Filament {
	f := red
	f.SpoolID = id
	return f
}

func TestAnEarlierPickCountsUntilATagSaysBetter(t *testing.T) {
	d := withButton(t, "9")
	d.wantSpool(9)
	d.sync(d)
	d.pass("01", red)
	d.sync(d, setRed, noSpool)
	d.pick("null")
	d.sync(d)
	d.wantSlot("ELEGOO PLA, red")
}

func TestAPickIsTheUsersWord(t *testing.T) {
	for _, picked := range []string{"12", `"12"`} {
		d := withButton(t, "null")
		d.pass("01", numbered(7))
		d.sync(d, setRed, "VALUE='7'")
		d.pick("7")
		d.pick(picked)
		d.wantSpool(12)
		if s := d.slot(); s.Material != "" || s.Unconfirmed {
			t.Errorf("the slot kept %q, and its doubt is %t", s.Material, s.Unconfirmed)
		}
		d.sync(d, noColor)
		d.pick("null")
		d.wantSlot("unknown")
	}
}

func TestOurOwnLateEchoIsNoPick(t *testing.T) {
	d := withButton(t, "null")
	d.pass("01", numbered(7))
	d.sync(d, setRed, "VALUE='7'")
	_ = d.store.Set(0, numbered(8))
	d.sync(d, setRed, "VALUE='8'")
	d.pick("7")
	d.wantSpool(8)
	d.pick("8")
	d.wait(time.Minute)
	d.pick("7")
	d.wantSpool(7)
}

func TestAPickWhileWeWereAwayCounts(t *testing.T) {
	d := withButton(t, "null")
	d.pass("01", numbered(7))
	d.sync(d, setRed, "VALUE='7'")
	d.set("12")
	d.restart()
	d.wantSpool(12)
}

func TestAnOldPickThatAMacroRestoresIsPutRight(t *testing.T) {
	d := withButton(t, "null")
	d.pick("12")
	d.pass("01", numbered(7))
	d.sync(d, setRed, "VALUE='7'")
	d.pick("7")
	d.view.Printer.Starts++
	d.pick("null")
	d.sync(d, setRed, "VALUE='7'")
	d.pick("7")
	d.wait(5 * time.Second)
	d.pick("12")
	d.wantSpool(7)
	d.sync(d, setRed, "VALUE='7'")
}

func TestAGuessNeverReplacesAPick(t *testing.T) {
	d := withButton(t, "null")
	d.pass("01", numbered(7))
	_ = d.store.Clear(0)
	d.pick("12")
	d.sync(d)
	// The sensor finds filament again, which may be the same spool's.
	d.store.SetSensor(0, false)
	d.store.SetSensor(0, true)
	if s := d.slot(); !s.Unconfirmed || s.State == slots.Loaded {
		t.Fatalf("the slot shows %s, with no doubt", s.Describe())
	}
	d.sync(d)
}

func TestAButtonIsClearedAcrossOurRestart(t *testing.T) {
	d := withButton(t, "null")
	d.pass("01", numbered(7))
	d.sync(d, setRed, "VARIABLE=spool_id VALUE='7'")
	d.set("7")
	_ = d.store.Choose(0, 0)
	d.restart()
	d.sync(d, noColor, noSpool)
	d.set("null")
	d.restart()
	d.sync(d)
}

func TestButtonsAreSetAgainOnceKlipperHasSettled(t *testing.T) {
	d := withButton(t, "null")
	_ = d.store.Clear(0)
	d.view.Printer.Settled = false
	d.sync(d, noColor)
	d.sync(d)
	d.view.Printer.Settled = true
	d.sync(d, noColor)
}

func TestButtonsThatAreNotOurs(t *testing.T) {
	d := withButton(t, "null")
	d.pass("01", red)
	d.view.Printer.Changer = "Happy Hare"
	d.sync(d)
	d.pick("12")
	d.wantSpool(0)

	r := newRig(t, map[string]standin.Fields{"gcode_macro T0": {"active": true}})
	r.pass("01", red)
	r.sync(NewButtons(r.klipper, r.store, "", "", r.now))
}

func TestAValueThatWasNeverAcknowledgedIsNoPick(t *testing.T) {
	for name, then := range map[string]func(*dashboard){
		"set before a restart": func(d *dashboard) { d.set("8"); d.restart() },
		"set after a restart":  func(d *dashboard) { d.restart(); d.pick("8") },
		"set in an outage":     func(d *dashboard) { d.view.Printer.Starts++; d.pick("8") },
	} {
		t.Run(name, func(t *testing.T) {
			d := withButton(t, "null")
			d.pass("01", numbered(7))
			d.sync(d, setRed, "VALUE='7'")
			d.pick("7")
			d.pass("02", numbered(8))
			d.server.OnGCode(func(context.Context, string) error { d.server.DropConnections(); return nil })
			if _, err := d.Sync(d.ctx, d.view); err == nil {
				t.Fatal("the command was acknowledged")
			}
			d.pass("03", numbered(9))
			then(d)
			d.wantSpool(9)
		})
	}
}
