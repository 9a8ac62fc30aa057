//go:build integration

package agent

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// postScan sends a scan as the manual's examples do, and returns Moonraker's reply.
func postScan(t *testing.T, b *testbed.Bed, arguments commands.Params) string {
	t.Helper()
	body := fmt.Sprintf(`{"jsonrpc": "2.0", "id": 1, "method": "server.extensions.request",
		"params": {"agent": "spoolagent", "method": "spool_scan", "arguments": %s}}`, must(json.Marshal(arguments))(t))
	reply := must(http.Post("http://"+b.MoonrakerAddress+"/server/jsonrpc", "application/json", strings.NewReader(body)))(t)
	defer reply.Body.Close()
	return string(must(io.ReadAll(reply.Body))(t))
}

func TestScans(t *testing.T) {
	t.Parallel()
	spoolman := httptest.NewServer(fakespoolman.New("0.26.1"))
	t.Cleanup(spoolman.Close)
	uhf, address := serveRCI(t)
	printer := testbed.Heaters + "\n[hands]\n"
	for n := range 3 {
		printer += fmt.Sprintf("[filament_switch_sensor s%d]\nswitch_pin: PB%[1]d\npause_on_runout: False\n", n)
	}
	bed := testbed.Start(t, testbed.Options{
		PrinterConfig: printer, Modules: map[string]string{"hands": string(must(os.ReadFile("../publish/testdata/hands.py"))(t))},
		MoonrakerConfig: "[spoolman]\nserver: " + spoolman.URL,
		AgentConfig: fmt.Sprintf(`slots: [{sensor: s0}, {sensor: s1}, {sensor: s2}, {}]
scanners:
  - {reader: {driver: sim, dir: $DIR/tags/0}, slots: [0, 1]}
  - reader: {driver: sim, dir: $DIR/tags/1}
  - reader: {driver: rci, address: %q}
  - reader: {driver: pn532, serial: $DIR/absent}`, address),
	})
	holds := func(material string) func(slots.Slot) bool {
		return func(s slots.Slot) bool { return s.Material == material && !s.Unconfirmed && s.SpoolID != 0 }
	}
	waitTap := func(b *testbed.Bed, words string) {
		b.Eventually("the tap of "+words, func() bool {
			out, _, _ := b.Run("status")
			return strings.Contains(out, "Scanned: "+words)
		})
	}
	petg := spools.New(t, 1, "opentag3d", "PETG")
	bed.WaitSaid("scanner 3", "absent")
	bed.WaitSlot(2, func(s slots.Slot) bool { return s.State == slots.Empty })

	t.Run("a dump, a known UID and a label", func(t *testing.T) {
		b := bed.For(t)
		postScan(t, b, commands.Params{"slot": "3", "dump": string(petg.Dump)})
		id := b.WaitSlot(3, holds("PETG")).SpoolID
		for _, scan := range []commands.Params{{"slot": "3", "uid": "04-5a-c3-00-00-00-01"}, {"slot": "3", "code": fmt.Sprint("WEB+SPOOLMAN:S-", id)}} {
			postScan(t, b, commands.Params{"slot": "3", "dump": string(spools.New(t, 2, "tigertag", "TPU").Dump)})
			b.WaitSlot(3, holds("TPU"))
			if reply := postScan(t, b, scan); !strings.Contains(reply, "Slot 3 holds") || b.WaitSlot(3, holds("PETG")).SpoolID != id {
				t.Errorf("%v: %s", scan, reply)
			}
		}
	})
	t.Run("a refusal's cause arrives", func(t *testing.T) {
		for want, scan := range map[string]commands.Params{
			"from 0 to 3":   {"slot": "4", "uid": petg.UID},
			"no spool 99":   {"slot": "3", "code": "http://spoolman.example/spool/show/99"},
			"exceed 64 KiB": {"slot": "3", "dump": strings.Repeat("00 ", 30000)},
		} {
			if reply := postScan(t, bed, scan); !strings.Contains(reply, `"error"`) || !strings.Contains(reply, want) {
				t.Errorf("got %s, want %q", reply, want)
			}
		}
	})
	t.Run("a shared reader serves the slot that was threaded", func(t *testing.T) {
		b := bed.For(t)
		b.GCode("FLIP SENSOR=s1 TO=1")
		b.WaitSlot(1, func(s slots.Slot) bool { return s.State != slots.Empty })
		b.PutTag(0, spools.New(t, 3, "tigertag", "ABS").Dump)
		b.WaitSlot(1, holds("ABS"))
	})
	t.Run("a tap goes to the next slot loaded", func(t *testing.T) {
		b := bed.For(t)
		b.PutTag(1, spools.New(t, 4, "opentag3d", "ASA").Dump)
		waitTap(b, "ASA")
		b.GCode("FLIP SENSOR=s2 TO=1")
		b.WaitSlot(2, holds("ASA"))
		uhf.Put(1, elegooEPC())
		waitTap(b, "ELEGOO PLA")
		b.GCode("FLIP SENSOR=s0 TO=1")
		b.WaitSlot(0, holds("PLA"))
	})
	t.Run("doctor and status show the scanners", func(t *testing.T) {
		b := bed.For(t)
		t.Log(says(t, b, "status", 0, "Scanner 0, the reader of slots 0, 1: it works, and last heard 045AC300000003", "Scanner 3, a tap reader:", "absent"))
		t.Log(says(t, b, "doctor", 1, "scanner 1", "a tap reader: it works", "it shares a scanner", "absent"))
	})
}
