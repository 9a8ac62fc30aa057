//go:build integration

package agent

import (
	"cmp"
	"fmt"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"spoolagent/internal/spoolman/api"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// nap is a klippy module whose command takes real time, as no move does here.
const nap = `
def load_config(config):
    printer = config.get_printer()
    reactor = printer.get_reactor()
    printer.lookup_object("gcode").register_command("NAP", lambda gcmd: reactor.pause(reactor.monotonic() + 0.05))
`

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// With SPOOLMAN_URL this runs on a real Spoolman, which must be an empty one.
func TestSpoolmanWithNoSetUp(t *testing.T) {
	t.Parallel()
	standIn := httptest.NewServer(fakespoolman.New("0.26.1"))
	t.Cleanup(standIn.Close)
	address := cmp.Or(os.Getenv("SPOOLMAN_URL"), standIn.URL)
	client := must(api.New(address, nil))(t)
	uhf, uhfAddress := serveRCI(t)
	b := testbed.Start(t, testbed.Options{
		Slots: 3, PrinterConfig: testbed.Heaters + "[nap]", Modules: map[string]string{"nap": nap},
		MoonrakerConfig: "[spoolman]\nserver: " + address,
		AgentConfig:     fmt.Sprintf("spoolman: {printer_name: Voron}\nshelves: [{location: Dry box, address: %q}]", uhfAddress),
	})
	linked := func(s slots.Slot) bool { return s.SpoolID != 0 }
	waitAt := func(id int, location string) {
		t.Helper()
		b.Eventually(fmt.Sprint("spool ", id, " at ", location), func() bool {
			spool, _ := client.Spool(t.Context(), id)
			return spool.Location == location
		})
	}

	b.PutTag(0, spools.New(t, 1, "opentag3d", "PLA").Dump)
	first := b.WaitSlot(0, linked).SpoolID
	waitAt(first, "Voron slot 0")
	says(t, b, "doctor", 0, "ok     spoolman", "No faults")

	// The amount in Spoolman reaches the check.
	must(client.ChangeSpool(t.Context(), first, api.SpoolChange{Remaining: new(0.5)}))(t)
	b.WaitSlot(0, func(s slots.Slot) bool { return s.RemainingG != nil && *s.RemainingG == 0.5 })
	b.PutJob("pla.gcode", spools.Job("PLA", "M400"))
	b.Print("pla.gcode")
	held := b.WaitPrompt("pla.gcode", "left")

	// A question waits for the held job's prompt.
	abs := spools.New(t, 2, "opentag3d", "ABS")
	product := must(client.AddFilament(t.Context(), api.Filament{Material: "ABS", Color: abs.Color[1:], Density: 1.04, Diameter: 1.75, Weight: 1000}))(t)
	typed := must(client.AddSpool(t.Context(), api.Spool{FilamentID: product.ID}))(t)
	b.PutTag(2, abs.Dump)
	b.WaitSlot(2, func(s slots.Slot) bool { return s.Notice != "" })
	b.WaitPrompt("pla.gcode")
	b.GCode(held.Buttons["Cancel"])
	for label, button := range b.WaitPrompt("Which spool").Buttons {
		if label != "No, it is a new spool" {
			b.GCode(button)
		}
	}
	b.WaitSlot(2, func(s slots.Slot) bool { return s.SpoolID == typed.ID })
	b.Eventually("the question to close", func() bool { return b.Prompt() == nil })

	// Beside a slot that has just fed, this tag could be that slot's.
	b.PutTag(1, spools.Blank(t, 7))
	b.WaitSlot(1, func(s slots.Slot) bool { return s.State == slots.Loaded })
	b.GCode("SPOOL_REMAINING SLOT=0 GRAMS=500")
	b.WaitSlot(0, func(s slots.Slot) bool { return *s.RemainingG == 500 })
	b.PutJob("long.gcode", spools.Job("PLA", "M109 S200\nM83\n"+strings.Repeat("G1 E0.1 F6000\nNAP\n", 1000)))
	b.Print("long.gcode")
	b.Eventually("the feeding spool to be active", func() bool {
		var active struct {
			ID int `json:"spool_id"`
		}
		b.Call("server.spoolman.get_spool_id", nil, &active)
		return active.ID == first
	})
	b.Call("printer.print.cancel", nil, nil)

	// A format with no room for the spool's number still leads to its record.
	spare := must(client.AddSpool(t.Context(), api.Spool{FilamentID: product.ID}))(t)
	b.GCode(fmt.Sprint("SPOOL_WRITE SLOT=1 FORMAT=tigertag SPOOL_ID=", spare.ID))
	b.WaitSlot(1, func(s slots.Slot) bool { return s.Format == "tigertag" && s.Material == "ABS" && s.SpoolID == spare.ID })
	says(t, b, fmt.Sprint("encode --text --spool-id ", spare.ID), 0, "spoolagent tag dump")

	uhf.Put(1, elegooEPC())
	waitAt(spare.ID+1, "Dry box")
	b.GCode("SPOOL_CLEAR SLOT=0")
	waitAt(first, "")
}
