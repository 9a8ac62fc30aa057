package changer_test

import (
	"os"
	"slices"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/changer/afc"
	"spoolagent/internal/changer/happyhare"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// withStore gives a rig the real slots, which hold nothing yet.
func (r *rig) withStore() *rig {
	r.store = slots.Open(slots.Options{Tools: []int{0, 1}, Now: func() time.Time { return r.Now }})
	r.restart()
	return r
}

// name loads slot 0 with the spool that setGate and setLane describe.
func (r *rig) name(spoolID int) {
	r.load(spoolID)
	if err := r.store.Set(0, r.slot.Filament); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) shows(material string, source slots.Source) slots.Slot {
	r.t.Helper()
	snapshot, _ := r.store.Snapshot()
	s := snapshot.Slots[0]
	if s.Material != material || s.Source != source {
		r.t.Errorf("the slot has %q from %q, want %q from %q", s.Material, s.Source, material, source)
	}
	return s
}

func setHare(t *testing.T, mode printer.SpoolmanMode, spoolID int) *rig {
	r := newRig(t, happyhare.Kind{}, mode).withStore()
	r.expect()
	if r.name(spoolID); spoolID == 0 {
		r.expect(setGate)
	} else {
		r.expect(refresh, setGate+" SPOOLID=7")
	}
	r.obey()
	return r
}

func TestWhatTheChangerHoldsCountsWhereNothingElseIsKnown(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Off).withStore()
	r.bay.Material, r.bay.Name, r.bay.Color = "PETG-CF", "Mine", "0000FFFF"
	r.expect()
	if s := r.shows("PETG", slots.FromChanger); s.Type != "PETG-CF" || s.Name != "Mine" || s.Colors[0] != "#0000FF" {
		t.Errorf("slot %+v", s)
	}
	if err := r.store.Choose(0, 0); err != nil {
		t.Fatal(err)
	}
	r.expect()
	r.restart()
	r.expect()
	r.shows("", "")
}

func TestOurEchoIsNoEditEvenAcrossARestart(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Off).withStore()
	r.expect()
	r.name(0)
	r.expect(setGate)
	r.restart()
	r.obey()
	r.shows("PLA", slots.FromManual)
}

func TestAnEditIsTheUsersWordAndIsNeverOverwritten(t *testing.T) {
	for name, before := range map[string]func(*rig){
		"while we watch":     func(*rig) {},
		"while we are away":  (*rig).restart,
		"in a pause":         func(r *rig) { r.Printer.Job = printer.Paused },
		"amid a job":         func(r *rig) { r.Printer.Job, r.Printer.Extruded = printer.Printing, true },
		"after a new start":  func(r *rig) { r.Printer.Starts++ },
		"with the old state": func(r *rig) { r.oldState() },
	} {
		t.Run(name, func(t *testing.T) {
			r := setHare(t, printer.Off, 0)
			before(r)
			r.bay.Material, r.bay.NozzleC = "ABS", 255
			r.expect()
			r.restart()
			r.Printer.Starts++
			r.wait()
			r.expect()
			if s := r.shows("ABS", slots.FromChanger); s.Name != "" {
				t.Errorf("the last spool's name lingers: %q", s.Name)
			}
		})
	}
}

// oldState restarts with the record that earlier versions kept of a gate that it had set.
func (r *rig) oldState() {
	if err := os.WriteFile(r.file, []byte(`{"version": 1, "state": {"0": {"load": 1, "written": true}}}`), 0o600); err != nil {
		r.t.Fatal(err)
	}
	r.restart()
}

func TestANameOrTemperatureOfTheUsersOutlastsRestarts(t *testing.T) {
	r := setHare(t, printer.Off, 0)
	r.bay.Name, r.bay.NozzleC = "My profile", 215
	r.restart()
	r.Printer.Starts++
	r.expect()
	r.shows("PLA", slots.FromManual)
}

func TestAnEditQueuedAheadOfOurCommandWins(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Off).withStore()
	r.expect()
	r.name(0)
	r.queued = func() { r.Printer.Bays = []printer.Bay{{Exists: true, ID: "4", Label: "gate 4", Material: "TPU"}} }
	r.expect()
	r.shows("TPU", slots.FromChanger)
}

func TestANewMaterialLosesOurSpoolIDAndKeepsTheRest(t *testing.T) {
	r := setHare(t, printer.ReadOnly, 7)
	r.wait()
	r.bay.Material, r.bay.NozzleC = "ABS", 255
	r.expect("MMU_GATE_MAP GATE=4 NAME=PLA MATERIAL=ABS COLOR=FF0000 QUIET=1 TEMP=255 SPOOLID=-1")
	if s := r.shows("ABS", slots.FromChanger); s.SpoolID != 0 {
		t.Errorf("spool %d", s.SpoolID)
	}
}

func TestSpoolmansValuesForAnIDAreNoEdit(t *testing.T) {
	r := setHare(t, printer.ReadOnly, 7)
	r.bay.Name, r.bay.Material, r.bay.Color = "Record", "PLA+", "123456"
	r.expect()
	r.shows("PLA", slots.FromManual)
}

func TestAnIDOfTheUsersDoesNotTakeTheLastSpoolsValues(t *testing.T) {
	r := setHare(t, printer.ReadOnly, 7)
	r.bay.SpoolID = 9
	r.expect()
	r.shows("", slots.FromChanger)
	r.bay.Material = "PETG"
	r.expect()
	if s := r.shows("PETG", slots.FromChanger); s.SpoolID != 9 {
		t.Errorf("spool %d", s.SpoolID)
	}
}

func TestAMissedPickUpErasesNothing(t *testing.T) {
	r := setHare(t, printer.ReadOnly, 7)
	r.bay.Marked = printer.Absent
	r.expect()
	r.shows("", "")
	r.restart()
	r.expect()
	r.bay.Marked = printer.Present
	r.expect()
	if s := r.shows("PLA", slots.FromManual); s.SpoolID != 7 {
		t.Errorf("spool %d", s.SpoolID)
	}
}

func TestAGuessIsNeverWritten(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Off)
	r.load(0)
	r.slot.Unconfirmed = true
	r.expect()
	r.slot.Unconfirmed, r.slot.Assumed = false, []string{"nozzle_min_c", "nozzle_max_c"}
	r.expect("MMU_GATE_MAP GATE=4 NAME=PLA MATERIAL=PLA COLOR=FF0000 QUIET=1")
}

func TestStartCodeDoesNotSpeakForTheUser(t *testing.T) {
	r := setHare(t, printer.Off, 0)
	r.Printer.Job, r.bay.Material = printer.Printing, "PETG"
	r.expect()
	r.shows("PLA", slots.FromManual)
}

func TestABlankedEntryIsForgotten(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Off).withStore()
	r.bay.Material = "ABS"
	r.expect()
	r.bay.Material = ""
	r.expect()
	r.shows("", "")
}

func TestALanesDefaultIsNobodysWord(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.Off).withStore()
	r.bay.Material, r.bay.Default = "PLA", true
	r.expect()
	r.shows("", "")
	r.bay.Phase, r.bay.Material, r.bay.Default = printer.Unthreaded, "", false
	r.expect()
	r.bay.Phase, r.bay.Material, r.bay.Default = printer.Threaded, "PLA", true
	r.expect()
	r.shows("", "")
}

func TestWhatWasTypedBeforeThreadingOutlastsALanesDefault(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.Off).withStore()
	r.bay.Phase = printer.Unthreaded
	r.expect()
	r.bay.Material = "TPU"
	r.expect()
	r.bay.Phase, r.bay.Material, r.bay.Default = printer.Threaded, "PLA", true
	r.expect("SET_MATERIAL LANE=a MATERIAL=TPU")
	r.shows("TPU", slots.FromChanger)
}

func TestAnUnloadDoesNotSetALaneAgain(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.Off)
	r.bay.Phase = printer.Threading
	r.load(0)
	r.expect(setLane...)
	r.obey()
	for _, phase := range []printer.Phase{printer.Threaded, printer.Threading, printer.Threaded} {
		r.bay.Phase = phase
		r.expect()
	}
}

func TestARefillInAPauseIsTiedToItsOwnSpool(t *testing.T) {
	r := setHare(t, printer.ReadOnly, 7)
	r.Printer.Job, r.Printer.Extruded, r.bay.InUse, r.bay.Presence = printer.Printing, true, true, printer.Absent
	r.store.SetSensor(0, false)
	r.expect()
	r.Printer.Job = printer.Paused
	r.expect(setGate + " SPOOLID=-1")
	r.bay.SpoolID, r.bay.Presence = 0, printer.Present
	r.store.SetSensor(0, true)
	r.expect()
	r.name(8)
	r.expect(setGate + " SPOOLID=8")

	r = newRig(t, afc.Kind{}, printer.ReadOnly)
	r.Printer.Job, r.bay.InUse = printer.Paused, true
	*r.slot = slots.Slot{State: slots.Loaded, Load: 1, Filament: formats.Filament{SpoolID: 8}}
	r.expect("SET_SPOOL_ID LANE=a SPOOL_ID=8")
}

// Happy Hare keeps a gate's entry when its filament leaves.
func TestAnEntryThatOutlastsItsSpoolMayBeOfTheNext(t *testing.T) {
	for name, away := range map[string]time.Duration{"put back at once": time.Second, "a day later": 24 * time.Hour} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, happyhare.Kind{}, printer.Off).withStore()
			sense := func(present bool) {
				r.bay.Presence = printer.PresenceOf(present)
				r.store.SetSensor(0, present)
				r.expect()
			}
			r.bay.Material, r.bay.Name, r.bay.NozzleC = "ABS", "Mine", 255
			sense(true)
			sense(false)
			r.restart()
			r.Now = r.Now.Add(away)
			sense(true)
			snapshot, _ := r.store.Snapshot()
			candidates := snapshot.Slots[0].Candidates
			at := slices.IndexFunc(candidates, func(c slots.Candidate) bool { return c.Material == "ABS" })
			if len(candidates) != 2 || at < 0 || !candidates[1-at].SomethingElse {
				t.Fatalf("the candidates are %+v", candidates)
			}
			if err := r.store.Choose(0, candidates[at].Spool); err != nil {
				t.Fatal(err)
			}
			r.expect()
			r.shows("ABS", slots.FromChanger)
		})
	}
}
