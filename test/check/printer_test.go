//go:build integration

package check

import (
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/internal/check/job"
	"spoolagent/moonraker"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

func TestBesideAPrinter(t *testing.T) {
	t.Parallel()
	bed := testbed.Start(t, testbed.Options{})
	put := func(t *testing.T, name, ending string) {
		text, err := os.ReadFile(writeJob(t, madeLayer(t), 5e6, ending))
		if err != nil {
			t.Fatal(err)
		}
		bed.For(t).PutJob(name, text)
	}

	t.Run("HTTP ranges give what the local file does", func(t *testing.T) {
		conn, err := moonraker.Dial(t.Context(), moonraker.Options{URL: bed.WebsocketURL()})
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		for name, ending := range map[string]string{"ends only.gcode": summary + settings, "sub/Bob's #1 Würfel.gcode": settings} {
			put(t, name, ending)
			file, err := conn.OpenGCode(t.Context(), name)
			if err != nil {
				t.Fatal(err)
			}
			got, err := job.Scan(t.Context(), file, file.Size())
			if diff := cmp.Diff(scan(t, bed.Path("gcodes", name)), got); err != nil || diff != "" {
				t.Errorf("%s: %v %s", name, err, diff)
			}
		}
	})

	t.Run("the command asks the running agent", func(t *testing.T) {
		b := bed.For(t)
		put(t, "job.gcode", summary+settings)
		for slot, spool := range map[int][2]string{0: {"PLA", "#FF0000"}, 2: {"PLA", "#FF0000"}, 3: {"PETG", "#0000FF"}} {
			b.PutTag(slot, tagDump(t, byte(slot), spool[0], spool[1]))
			b.WaitSlot(slot, func(s slots.Slot) bool { return s.State == slots.Loaded })
		}
		stdout, _, status := b.Run("check", "--json", "gcodes/job.gcode")
		if diff := cmp.Diff(heldForT2, parseReport(t, stdout)); diff != "" || status != 1 {
			t.Errorf("status %d: %s", status, diff)
		}
	})
}
