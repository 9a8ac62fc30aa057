package publish

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/demo/standin"
	"spoolagent/profiles"
	"spoolagent/slots"
)

const redLane = `{"color":"#FF0000","lane":"0","material":"PLA","nozzle_temp":210,"source":"spoolagent","vendor_name":"ELEGOO"}`

// screen is another program that reads and edits lane_data.
type screen struct {
	*rig
	lanes *Lanes
	file  string
}

func withLanes(t *testing.T) *screen {
	s := &screen{rig: newRig(t, nil), file: filepath.Join(t.TempDir(), "lanes.json")}
	s.restart(true)
	return s
}

func (s *screen) restart(on bool) {
	s.lanes = NewLanes(s.klipper, s.store, profiles.Default(), s.file, on)
}

func (s *screen) post(key, value string) {
	s.server.SetItem(laneNamespace, key, json.RawMessage(value))
}

// edit changes some keys of T0's record, and keeps the rest.
func (s *screen) edit(changes standin.Fields) {
	fields := standin.Fields{}
	_ = json.Unmarshal(s.server.Items(laneNamespace)["T0"], &fields)
	maps.Copy(fields, changes)
	s.server.SetItem(laneNamespace, "T0", fields)
}

// expect lets two polls go by, in case the second takes the first's write for an edit.
func (s *screen) expect(key, want string) {
	s.t.Helper()
	for range 2 {
		s.wait(lanePoll)
		s.sync(s.lanes)
		if got := string(s.server.Items(laneNamespace)[key]); got != want {
			s.t.Errorf("%s is %s, want %s", key, got, want)
		}
	}
}

func TestLanesFollowTheSlot(t *testing.T) {
	s, silk := withLanes(t), red
	silk.Type = "Silk PLA+"
	s.pass("01", silk)
	s.view.Printer.Starts = 0
	s.expect("T0", "")
	s.view.Printer.Starts = 1
	s.expect("T0", redLane)
	if got := s.slot(); got.Source != slots.FromTag || len(got.Evidence) != 1 {
		t.Errorf("our own record was taken for a word: %q", got.Evidence)
	}
	_ = s.store.Clear(0)
	s.restart(true)
	s.expect("T0", "")
}

func TestAChangersLanesAreLeftToIt(t *testing.T) {
	s := withLanes(t)
	s.pass("01", red)
	s.expect("T0", redLane)
	s.view.Printer.Changer = "AFC"
	s.view.Printer.Starts++
	s.expect("T0", "")
	const theirs = `{"lane":"0","material":"ABS"}`
	s.post("T0", theirs)
	s.restart(true)
	s.expect("T0", theirs)
	s.wantSlot("ELEGOO PLA, red")
}

func TestOrcaGetsThePresetOfThisSpoolOnly(t *testing.T) {
	s := withLanes(t)
	s.pass("01", red)
	s.store.SetLink(0, s.slot().Load, slots.Link{Filament: formats.Filament{SpoolID: 7}, OrcaFilamentID: "P4d64437"})
	s.expect("T0", `{"color":"#FF0000","filament_id":"P4d64437","lane":"0","material":"PLA","nozzle_temp":210,"source":"spoolagent","spool_id":7,"vendor_name":"ELEGOO"}`)
	s.pass("02", red)
	s.expect("T0", redLane)
}

func TestAnEditIsTheUsersWordAndStands(t *testing.T) {
	s := withLanes(t)
	s.pass("01", numbered(7))
	s.sync(s.lanes)
	const typed = `{"color":"0x0000ffff","lane":"0","material":"Rapid PETG","nozzle_temp":"245"}`
	s.post("T0", typed)
	s.lanes.Refresh(s.ctx)
	if got := s.slot(); got.Material != "PETG" || got.NozzleC != 245 || got.SpoolID != 0 || !slices.Equal(got.Colors, []string{"#0000FF"}) {
		t.Errorf("the slot has %+v", got.Filament)
	}
	s.restart(true)
	s.expect("T0", typed)

	s.store.SetSensor(0, false)
	s.store.SetSensor(0, true)
	s.expect("T0", typed)
}

func TestAnEditTakesNothingFromTheSpoolBefore(t *testing.T) {
	s := withLanes(t)
	s.pass("01", numbered(7))
	s.sync(s.lanes)
	s.edit(standin.Fields{"material": "ASA", "helix_material": "ASA-GF"})
	s.lanes.Refresh(s.ctx)
	if got := s.slot(); got.Type != "ASA-GF" || got.NozzleC != 0 || got.SpoolID != 0 || got.Brand != "" {
		t.Errorf("the slot has %+v", got.Filament)
	}
	s.edit(standin.Fields{"spool_id": 12})
	s.lanes.Refresh(s.ctx)
	if got := s.slot(); got.SpoolID != 12 || got.Material != "" {
		t.Errorf("the slot has %+v", got.Filament)
	}
}

func TestAnEditedTemperatureIsNoNewSpool(t *testing.T) {
	s := withLanes(t)
	s.pass("01", red)
	s.sync(s.lanes)
	load := s.slot().Load
	s.edit(standin.Fields{"nozzle_temp": 225})
	s.expect("T0", `{"color":"#FF0000","lane":"0","material":"PLA","nozzle_temp":225,"source":"spoolagent","vendor_name":"ELEGOO"}`)
	if s.slot().Load != load {
		t.Error("the spool was changed")
	}
}

func TestAClearedRecordTakesBackTheEdit(t *testing.T) {
	s := withLanes(t)
	s.sync(s.lanes)
	s.post("T0", `{"lane":"0","material":"ABS"}`)
	s.lanes.Refresh(s.ctx)
	s.wantSlot("ABS")
	s.post("T0", `{"lane":"0","material":""}`)
	s.lanes.Refresh(s.ctx)
	s.wantSlot("unknown")
}

func TestMainsailsPickIsOneChange(t *testing.T) {
	s := withLanes(t)
	s.pass("01", red)
	s.sync(s.lanes)
	s.post("T0", `{"lane":"0","color":"000000","material":"ABS","bed_temp":null,"nozzle_temp":250}`)
	_ = s.store.Tell(0, slots.Word{Filament: formats.Filament{SpoolID: 12}, By: pickers})
	s.expect("T0", `{"bed_temp":null,"color":"000000","lane":"0","material":"ABS","nozzle_temp":250,"source":"spoolagent","spool_id":12}`)
	if got := s.slot(); got.SpoolID != 12 || got.Material != "ABS" {
		t.Errorf("the slot has %+v", got.Filament)
	}
}

func TestOtherScreensKeysAreKept(t *testing.T) {
	s := withLanes(t)
	const theirs = `{"helix_declared":["brand"],"helix_material":"ABS","lane":"0","material":"ABS","vendor":"Acme","vendor_name":"Acme"}`
	s.post("lane1", theirs)
	s.post("seated", `3`)
	s.expect("lane1", theirs)
	s.wantSlot("Acme ABS")
	s.pass("01", red)
	s.expect("lane1", `{"color":"#FF0000","helix_declared":["brand"],"helix_material":"PLA","lane":"0","material":"PLA","nozzle_temp":210,"source":"spoolagent","vendor":"ELEGOO","vendor_name":"ELEGOO"}`)
	s.expect("T0", "")
	_ = s.store.Clear(0)
	s.expect("lane1", `{"helix_declared":["brand"],"lane":"0"}`)
	s.expect("seated", "3")
}

func TestALaneHasOneRecord(t *testing.T) {
	s := withLanes(t)
	s.pass("01", red)
	s.sync(s.lanes)
	s.post("lane1", `{"lane":"0","material":"TPU"}`)
	s.expect("T0", "")
	s.wantSlot("TPU")
}

func TestOnlyOurRecordsAreWithdrawn(t *testing.T) {
	s := withLanes(t)
	client := s.klipper.Client
	s.pass("01", red)
	s.post("T1", `{"lane":"1","material":"ABS"}`)
	for name, remove := range map[string]func(){
		"turned off": func() { s.restart(false); s.sync(s.lanes) },
		"uninstalled": func() {
			s.show(Database(client), loaded(1, red))
			if err := Withdraw(s.ctx, client); err != nil || len(s.server.Items("spoolagent")) != 0 {
				t.Errorf("left %s, %v", s.server.Items("spoolagent"), err)
			}
		},
	} {
		s.restart(true)
		s.expect("T0", redLane)
		remove()
		if left := s.server.Items(laneNamespace); len(left) != 1 || left["T1"] == nil {
			t.Errorf("%s: %s are left", name, left)
		}
	}
}

func TestARecordThatWasNeverAcknowledgedIsNoEdit(t *testing.T) {
	s := withLanes(t)
	s.pass("01", red)
	s.expect("T0", redLane)
	s.pass("02", formats.Filament{Material: "ABS"})
	var post standin.Method
	post = s.server.Handle("server.database.post_item", func(ctx context.Context, params json.RawMessage) (any, error) {
		_, _ = post(ctx, params)
		return nil, errors.New("cut off")
	})
	if _, err := s.lanes.Sync(s.ctx, s.view); err == nil {
		t.Fatal("the record was acknowledged")
	}
	s.server.Handle("server.database.post_item", post)
	s.store.SetUnconfirmed(0, s.slot().Load)
	s.restart(true)
	s.sync(s.lanes)
	if got := s.slot(); !got.Unconfirmed || got.Source != slots.FromTag {
		t.Errorf("our own record was taken for a word: %q", got.Evidence)
	}
}
