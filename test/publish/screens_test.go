//go:build integration

package publish_test

import (
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"

	"spoolagent/internal/spoolman/api"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

const twoButtons = `
[gcode_macro T0]
variable_color: ""
variable_spool_id: None
gcode:

[gcode_macro T1]
variable_color: ""
variable_spool_id: None
gcode:
`

func TestOtherScreens(t *testing.T) {
	standIn := httptest.NewServer(fakespoolman.New("0.26.1"))
	t.Cleanup(standIn.Close)
	spoolman, err := api.New(standIn.URL, nil)
	if err != nil {
		t.Fatal(err)
	}
	product, err := spoolman.AddFilament(t.Context(), api.Filament{Material: "ABS", Color: "000000", Density: 1.04, Diameter: 1.75, Weight: 1000})
	if err != nil {
		t.Fatal(err)
	}
	abs, err := spoolman.AddSpool(t.Context(), api.Spool{FilamentID: product.ID})
	if err != nil {
		t.Fatal(err)
	}
	b := start(t, testbed.Options{Slots: 2, PrinterConfig: twoButtons, MoonrakerConfig: "[spoolman]\nserver: " + standIn.URL})
	b.PutJob("pla.gcode", spools.Job("PLA", "G4 P1"))
	post := func(b bed, value testbed.Params) {
		b.Call("server.database.post_item", testbed.Params{"namespace": "lane_data", "key": "T0", "value": value}, nil)
	}
	loadPLA := func(b bed, serial byte) {
		// Each is another product, so that Spoolman gets it unasked.
		color := []string{"FF0000", "0000FF", "FFFFFF", "FFFF00"}[serial-1]
		b.load(0, serial, spool{Type: "PLA", Color: color, Brand: "Acme"})
		b.WaitSlot(0, func(s slots.Slot) bool { return s.SpoolID != 0 && s.Material == "PLA" })
		await(b, "T0's button", button{Color: color, SpoolID: b.live()[0].SpoolID}, status[button](b, "gcode_macro T0"))
		await(b, "T0's lane", "PLA", func() string { return b.lane("T0")().Material })
		b.turnAway(0)
	}
	b.step("an untagged spool that is picked in Mainsail holds a job for the one before", func(b bed) {
		loadPLA(b, 1)
		b.WaitSaid("is now spool")
		b.ClearConsole()
		post(b, testbed.Params{"lane": "0", "color": "000000", "material": "ABS", "bed_temp": nil, "nozzle_temp": nil})
		b.GCode(fmt.Sprint("SET_GCODE_VARIABLE MACRO=T0 VARIABLE=spool_id VALUE=", abs.ID))
		b.WaitSlot(0, func(s slots.Slot) bool { return s.SpoolID == abs.ID && s.Material == "ABS" && !s.Unconfirmed })
		b.t.Logf("%d bytes for the pick", len(strings.Join(b.Scripts(), "\n")))
		b.Print("pla.gcode")
		b.WaitPrompt("ABS")
		b.GCode("SPOOL_CANCEL")
		await(b, "T0's button", button{Color: "000000", SpoolID: abs.ID}, status[button](b, "gcode_macro T0"))
	})
	b.step("an edit of lane_data counts for a job that starts at once", func(b bed) {
		loadPLA(b, 2)
		post(b, testbed.Params{"lane": "0", "color": "#00FF00", "material": "TPU", "helix_locked_color": true})
		b.Print("pla.gcode")
		b.WaitPrompt("TPU")
		b.GCode("SPOOL_CANCEL")
		loadPLA(b, 3)
		var kept struct {
			Locked bool `json:"helix_locked_color"`
		}
		if b.item("lane_data", "T0", &kept); !kept.Locked {
			b.t.Error("the other screen's key is gone")
		}
	})
	b.step("the history of a change to a spool that Spoolman knows", func(b bed) {
		loadPLA(b, 4)
		b.WaitSaid("is now spool", fmt.Sprint(b.live()[0].SpoolID))
		b.ClearConsole()
		loadPLA(b, 3)
		await(b, "Klipper's variable", b.steady(), b.Slots)
		b.wantLittleSent()
	})
}

func TestAChangeOfSpoolLeavesLittleInTheHistory(t *testing.T) {
	b := start(t, testbed.Options{Slots: 8, PrinterConfig: twoButtons})
	for n := range 8 {
		// Like tags that come to two readers together may be on one spool.
		s := []spool{redPLA, blackABS}[n%2]
		b.load(n, byte(n), s)
		b.WaitSaid(fmt.Sprint("slot ", n), s.Type)
	}
	settle := func(material string) {
		await(b, "Klipper's variable", b.steady(), b.Slots)
		await(b, "the facts for SPOOL_CHECK", true, func() bool {
			var check struct {
				Tools map[string]struct{ Label string }
			}
			b.Status("gcode_macro _SPOOLAGENT_CHECK", &check)
			return strings.Contains(check.Tools["0"].Label, material)
		})
	}
	settle("PLA")
	b.ClearConsole()
	b.load(0, 20, bluePETG)
	b.WaitSaid("slot 0", "PETG")
	await(b, "T0's button", button{Color: "0000FF"}, status[button](b, "gcode_macro T0"))
	settle("PETG")
	b.wantLittleSent()
}

func (b bed) wantLittleSent() {
	b.t.Helper()
	sent := strings.Join(b.Scripts(), "\n")
	if b.t.Logf("%d bytes:\n%s", len(sent), sent); len(sent) > 600 {
		b.t.Error("that is over 600 bytes")
	}
}
