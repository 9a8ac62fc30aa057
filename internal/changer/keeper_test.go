package changer_test

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/changer"
	"spoolagent/internal/changer/afc"
	"spoolagent/internal/changer/happyhare"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// rig has two slots. A test plays the changer by editing the bays.
type rig struct {
	publish.Client
	publish.View
	t      *testing.T
	file   string
	keeper *changer.Keeper
	log    bytes.Buffer
	sent   []string
	slot   *slots.Slot
	bay    *printer.Bay
	store  *slots.Store
	// queued is what happens in Klipper's queue ahead of our commands.
	queued func()
	loads  uint64
}

func newRig(t *testing.T, kind changer.Kind, mode printer.SpoolmanMode) *rig {
	r := &rig{t: t, file: filepath.Join(t.TempDir(), "changer.json")}
	r.Now, r.Slots = time.Unix(1e9, 0), make([]slots.Slot, 2)
	r.Printer = printer.State{Ready: true, Settled: true, Starts: 1, Dialect: kind, Changer: kind.Name(), Spoolman: mode, Bays: []printer.Bay{
		{Exists: true, ID: "4", Label: "gate 4"}, {Exists: true, ID: "5", Label: "gate 5"},
	}}
	if kind == (afc.Kind{}) {
		r.Printer.Bays = []printer.Bay{{Exists: true, ID: "a", Label: "lane a", Resets: true}, {Exists: true, ID: "b", Label: "lane b"}}
	}
	r.slot, r.bay = &r.Slots[0], &r.Printer.Bays[0]
	r.restart()
	return r
}

func (r *rig) restart() {
	var store changer.Store = fixedSlots{r}
	if r.store != nil {
		store = r.store
	}
	catchUp := func(context.Context) error {
		if r.queued != nil {
			r.queued()
			r.keeper.Hear(r.Printer)
		}
		return nil
	}
	r.keeper = changer.NewKeeper(changer.KeeperOptions{
		Klipper: publish.Klipper{Client: r, Log: zerolog.New(&r.log)}, Slots: store, Materials: profiles.Default(),
		CatchUp: catchUp, File: r.file, Now: func() time.Time { return r.Now },
	})
}

// fixedSlots takes no word, so that only the test changes a slot.
type fixedSlots struct{ r *rig }

func (s fixedSlots) Snapshot() (slots.Snapshot, <-chan struct{}) { return s.r.Snapshot, nil }
func (fixedSlots) Tell(int, slots.Word) error                    { return nil }
func (fixedSlots) Assume(int, slots.Word)                        {}
func (fixedSlots) Retract(int)                                   {}
func (fixedSlots) MarkEmpty(int, bool)                           {}

func (r *rig) GCode(_ context.Context, script string) error {
	r.sent = append(r.sent, strings.Split(script, "\n")...)
	return nil
}

func (r *rig) load(spoolID int) {
	r.loads++
	f := formats.Filament{Material: "PLA", Colors: []string{"#FF0000"}, NozzleMinC: 190, NozzleMaxC: 230, WeightG: 750, SpoolID: spoolID}
	*r.slot = slots.Slot{State: slots.Loaded, Load: r.loads, Filament: f, Stated: f}
}

// obey shows the loaded spool in the bay.
func (r *rig) obey() {
	r.bay.Material, r.bay.Color, r.bay.NozzleC = "PLA", "FF0000", 210
	if !r.bay.Resets {
		r.bay.Name = "PLA"
	}
	if r.slot.SpoolID != 0 {
		r.bay.SpoolID = r.slot.SpoolID
	}
	r.expect()
}

func (r *rig) expect(want ...string) {
	r.t.Helper()
	r.sent = nil
	r.keeper.Hear(r.Printer)
	if _, err := r.keeper.Sync(r.t.Context(), r.View); err != nil || !slices.Equal(r.sent, want) {
		r.t.Errorf("sent %q, %v; want %q", r.sent, err, want)
	}
}

func (r *rig) wait() { r.Now = r.Now.Add(time.Minute) }

const (
	tries     = 2
	refresh   = "MMU_SPOOLMAN REFRESH=1 QUIET=1"
	setGate   = "MMU_GATE_MAP GATE=4 NAME=PLA MATERIAL=PLA COLOR=FF0000 QUIET=1 TEMP=210"
	clearGate = `MMU_GATE_MAP GATE=4 NAME="" MATERIAL="" COLOR="" QUIET=1`
)

func TestTheUsersValuesStandUntilTheSlotChanges(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.ReadOnly)
	r.bay.Material, r.bay.SpoolID = "ABS", 9
	r.expect()
	r.load(0)
	r.expect(setGate)
	r.obey()
	r.bay.NozzleC = 215
	r.wait()
	r.expect()
	r.load(0)
	r.expect(setGate + " SPOOLID=-1")
}

func TestAnIDLeftByAnUntaggedSpoolIsDropped(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Push)
	r.bay.SpoolID, r.slot.State = 9, slots.Empty
	r.expect()
	r.load(0)
	r.expect(setGate + " SPOOLID=-1")
}

func TestAGateIsClearedAcrossOurRestart(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Push)
	r.load(7)
	r.expect(refresh, setGate+" SPOOLID=7")
	r.obey()
	r.restart()
	r.expect()
	r.restart()
	*r.slot = slots.Slot{State: slots.Empty}
	r.expect(clearGate + " SPOOLID=-1")
	*r.bay = printer.Bay{Exists: true, ID: "4", Label: "gate 4"}
	r.expect()
	r.bay.Material = "ABS"
	r.restart()
	r.expect()
}

func TestASpoolThatLeavesBeforeTheGateShowsItIsStillCleared(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Off)
	r.load(7)
	r.expect(setGate + " SPOOLID=7")
	*r.slot = slots.Slot{State: slots.Empty}
	r.expect(clearGate + " SPOOLID=-1")
}

func TestPullModeSendsOnlyIDs(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Pull)
	r.load(0)
	r.expect()
	r.slot.SpoolID = 7
	r.expect(refresh, "MMU_SPOOLMAN GATE=4 SPOOLID=7 QUIET=1")
	r.obey()
	r.load(0)
	r.expect("MMU_SPOOLMAN GATE=4 QUIET=1")
}

func TestWhatIsLeftAlone(t *testing.T) {
	for name, hinder := range map[string]func(*printer.State){
		"not settled":   func(s *printer.State) { s.Settled = false },
		"own reader":    func(s *printer.State) { s.Bays[0].OwnReader = true },
		"changing":      func(s *printer.State) { s.Changing = true },
		"in use":        func(s *printer.State) { s.Job, s.Bays[0].InUse = printer.Printing, true },
		"its ID in use": func(s *printer.State) { s.Job, s.Bays[1].InUse, s.Bays[1].SpoolID = printer.Printing, true, 7 },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, happyhare.Kind{}, printer.Push)
			hinder(&r.Printer)
			r.load(7)
			r.expect()
			r.Printer.Settled, r.Printer.Changing, r.Printer.Job = true, false, printer.Complete
			r.bay.OwnReader = false
			r.expect(refresh, setGate+" SPOOLID=7")
		})
	}
}

func TestASpoolTooNewForHappyHareIsSetAfterTheJob(t *testing.T) {
	r := newRig(t, happyhare.Kind{}, printer.Push)
	r.Printer.Job = printer.Printing
	r.load(7)
	for range tries {
		r.expect(setGate + " SPOOLID=7")
		r.obey()
		r.bay.SpoolID = 0
		r.wait()
	}
	r.expect()
	r.expect()
	if !strings.Contains(r.log.String(), "after the job") {
		t.Errorf("log: %s", &r.log)
	}
	r.Printer.Job = printer.Complete
	r.expect(refresh, setGate+" SPOOLID=7")
}

var setLane = []string{"SET_MATERIAL LANE=a MATERIAL=PLA", "SET_COLOR LANE=a COLOR=FF0000", "SET_WEIGHT LANE=a WEIGHT=750"}

func TestALaneIsSetAgainAfterThreadingButKeepsItsWeightOverARestart(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.Off)
	r.bay.Phase = printer.Unthreaded
	r.load(7)
	r.expect()
	r.slot.SpoolID, r.bay.Phase = 0, printer.Threading
	r.expect(setLane...)
	r.obey()
	r.bay.Phase = printer.Threaded
	r.expect(setLane...)
	r.obey()
	r.Printer.Starts++
	r.bay.Extended, r.bay.NozzleC = true, 0
	r.expect(setLane[0], setLane[1], "AFC_SET_SPOOL_TEMP LANE=a EXTRUDER_TEMP=210")
}

func TestALaneKeepsItsWeightWhileAFCTestsItAtTheStart(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.Off)
	r.load(0)
	r.expect(setLane...)
	r.obey()
	r.Printer.Starts++
	r.bay.Phase = printer.Threading
	r.expect()
	r.bay.Phase = printer.Threaded
	r.expect()
}

func TestALaneLosesTheLastSpoolsTemperature(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.Off)
	r.bay.Extended, r.bay.NozzleC = true, 260
	r.load(0)
	r.slot.Assumed = []string{"nozzle_min_c", "nozzle_max_c"}
	r.expect(append(slices.Clone(setLane), "AFC_SET_SPOOL_TEMP LANE=a EXTRUDER_TEMP=0")...)
}

func TestALanesIDWaitsForTheJobToEnd(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.ReadOnly)
	r.Printer.Job, r.Printer.Bays[1].SpoolID = printer.Printing, 7
	r.load(7)
	r.expect(append([]string{`SET_SPOOL_ID LANE=a SPOOL_ID=""`}, setLane...)...)
	r.Printer.Job = printer.Complete
	r.expect(`SET_SPOOL_ID LANE=b SPOOL_ID=""`, "SET_SPOOL_ID LANE=a SPOOL_ID=7")
}

func TestARefusedIDIsReportedOnceAndTheValuesAreSentInstead(t *testing.T) {
	r := newRig(t, afc.Kind{}, printer.ReadOnly)
	r.load(7)
	for range tries {
		r.expect("SET_SPOOL_ID LANE=a SPOOL_ID=7")
		r.expect()
		r.wait()
	}
	for range tries {
		r.expect(setLane...)
		r.wait()
	}
	r.expect()
	r.wait()
	r.expect()
	if strings.Count(r.log.String(), "AFC did not update lane a") != 1 {
		t.Errorf("log: %s", &r.log)
	}
}
