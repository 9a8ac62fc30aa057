package publish

import (
	"testing"

	"spoolagent/internal/demo/standin"
	"spoolagent/profiles"
)

func TestLanes(t *testing.T) {
	r := newRig(t, nil)
	fresh := func() Target { return Lanes(r.klipper.Client, profiles.Default().OrcaType) }
	expect := func(want string) {
		t.Helper()
		if got := string(r.server.Items("lane_data")["T0"]); got != want {
			t.Errorf("T0 is %s, want %s", got, want)
		}
	}
	pick := func() { r.server.SetItem("lane_data", "T0", standin.Fields{"lane": 0}) }
	const (
		ours   = `{"lane":"0","material":"PLA","color":"#FF0000","nozzle_temp":210,"vendor_name":"ELEGOO","source":"spoolagent"}`
		picked = `{"lane":0}`
	)
	silk := loaded(1, red)
	silk.Type = "Silk PLA+"

	l := fresh()
	r.view.Printer.Starts = 0
	r.show(l, silk)
	expect("")
	r.view.Printer.Starts = 1
	r.show(l, silk)
	expect(ours)
	r.show(fresh(), empty)
	expect("")

	l = fresh()
	pick()
	r.show(l, unknown)
	expect(picked)
	r.show(l, silk)
	expect(ours)
	pick()
	r.show(l, empty)
	expect("")

	r.show(l, silk)
	r.view.Printer.Changer = "AFC"
	r.view.Printer.Starts++
	r.show(l, silk)
	expect("")
	pick()
	r.show(fresh(), silk)
	expect(picked)
}

func TestOnlyOurRecordsAreWithdrawn(t *testing.T) {
	r := newRig(t, nil)
	client := r.klipper.Client
	r.server.SetItem("lane_data", "T1", standin.Fields{"lane": "1", "material": "ABS"})
	for name, remove := range map[string]func(){
		"turned off": func() { r.show(NoLanes(client), loaded(1, red)) },
		"uninstalled": func() {
			r.show(Database(client), loaded(1, red))
			if err := Withdraw(r.ctx, client); err != nil || len(r.server.Items("spoolagent")) != 0 {
				t.Errorf("left %s, %v", r.server.Items("spoolagent"), err)
			}
		},
	} {
		r.show(Lanes(client, profiles.Default().OrcaType), loaded(1, red))
		before := len(r.server.Items("lane_data"))
		remove()
		if left := r.server.Items("lane_data"); before != 2 || len(left) != 1 || left["T1"] == nil {
			t.Errorf("%s: of %d records, %s are left", name, before, left)
		}
	}
}
