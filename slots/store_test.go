package slots

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/reader"
)

func TestOutOfRangeIsNotRemoved(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	first := r.slot(0)
	if first.State != Loaded || first.Source != FromTag || !first.TagInRange || !first.ReaderOK {
		t.Fatalf("after one look: %+v", first)
	}
	r.hold(0)
	if !r.slot(0).TagInRange {
		t.Error("one miss put the tag out of range")
	}
	r.wait(time.Hour)
	if r.slot(0).TagInRange {
		t.Error("still in range after an hour")
	}
	r.pass(0, plain("A", "PLA"))
	if diff := cmp.Diff(first.Steady(), r.slot(0).Steady()); diff != "" {
		t.Error(diff)
	}
}

func TestRestingTagWakesNobody(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	_, changed := r.Snapshot()
	r.wait(lastSeenStep - time.Second)
	select {
	case <-changed:
		t.Fatal("published with nothing new")
	default:
	}
	r.wait(2 * time.Second)
	if lag := r.now.Sub(r.slot(0).LastSeen); lag > 2*time.Second {
		t.Errorf("last_seen lags by %v", lag)
	}
}

func TestFailedReadsChangeNothing(t *testing.T) {
	r := running(t)
	r.pass(0, plain("A", "PLA"))
	before := r.slot(0).Steady()
	for _, failed := range []reader.Tag{{UID: "A"}, unreadable("A", formats.Damaged), unreadable("A", formats.Truncated)} {
		r.pass(0, failed)
		if diff := cmp.Diff(before, r.slot(0).Steady()); diff != "" {
			t.Errorf("after %+v: %s", failed, diff)
		}
	}
}

func TestReaderFaultKeepsTheSpool(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	r.Observe(reader.Sighting{Slot: 0, At: r.now, Fault: &reader.Fault{Advice: "check MISO"}})
	if s := r.slot(0); s.Material != "PLA" || s.ReaderOK || s.TagInRange || s.ReaderFault != "check MISO" {
		t.Fatalf("%+v", s)
	}
	r.wait(look)
	if s := r.slot(0); !s.ReaderOK || !s.TagInRange || s.ReaderFault != "" {
		t.Fatalf("%+v", s)
	}
}

func TestRewrittenTag(t *testing.T) {
	r := running(t)
	r.hold(0, tagOf("A", formats.Filament{Material: "PLA", RemainingG: new(900.0)}))
	load := r.slot(0).Load
	r.hold(0, tagOf("A", formats.Filament{Material: "PLA", RemainingG: new(400.0)}))
	if s := r.slot(0); s.Load != load || *s.RemainingG != 400 {
		t.Errorf("a new amount is the same spool: %+v", s)
	}
	r.hold(0, plain("A", "PETG"))
	if s := r.slot(0); s.Load == load || s.Material != "PETG" {
		t.Errorf("a new material is another spool: %+v", s)
	}
	r.hold(0, unreadable("A", formats.Blank))
	if s := r.slot(0); s.Material != "" || !strings.Contains(s.Notice, "blank") {
		t.Errorf("an erased tag: %+v", s)
	}
}

func TestManualValuesDescribeABlankTag(t *testing.T) {
	r := running(t)
	r.pass(0, unreadable("A", formats.Blank))
	r.must(r.Set(0, formats.Filament{Material: "TPU"}))
	r.pass(0, unreadable("A", formats.Blank))
	if s := r.slot(0); s.Material != "TPU" || s.UID != "A" || s.Notice != "" {
		t.Fatalf("%+v", s)
	}
}

func TestClearAndRescan(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	r.must(r.Clear(0))
	r.wait(time.Minute)
	r.want("empty")
	r.must(r.Rescan(0))
	r.wait(look)
	r.want("A")
}

func TestBadRequests(t *testing.T) {
	r := running(t)
	if err := r.Clear(4); err == nil || !strings.Contains(err.Error(), "0 to 3") {
		t.Errorf("slot 4: %v", err)
	}
	if r.Set(0, formats.Filament{}) == nil {
		t.Error("a spool with no material was accepted")
	}
}

func TestSensorAndTagInEitherOrder(t *testing.T) {
	r := running(t)
	r.SetSensor(0, false)
	r.SetSensor(1, false)
	r.pass(0, plain("A", "PLA"))
	r.SetSensor(1, true)
	r.want("empty", "unknown")
	r.SetSensor(0, true)
	r.pass(1, plain("B", "ABS"))
	r.want("A", "B")
	if r.slot(0).Unconfirmed {
		t.Error("a tag that came first is doubted")
	}
}

func TestSensorRemovalThenAnUntaggedSpool(t *testing.T) {
	r := running(t)
	r.SetSensor(0, true)
	r.hold(0, plain("A", "PLA"))
	r.SetSensor(0, false)
	r.wait(time.Second)
	r.want("empty")
	r.hold(0)
	r.wait(time.Second)
	r.SetSensor(0, true)
	r.want("unknown")
}

func TestTagSeenWhileRewindingIsDoubted(t *testing.T) {
	r := running(t)
	r.SetSensor(0, true)
	r.pass(0, plain("A", "PLA"))
	r.SetSensor(0, false)
	r.pass(0, plain("A", "PLA"))
	r.SetSensor(0, true)
	if !r.slot(0).Unconfirmed {
		t.Fatal("stated with confidence")
	}
	r.pass(0, plain("A", "PLA"))
	if s := r.slot(0); s.Unconfirmed || s.Notice != "" {
		t.Fatalf("%+v", s)
	}
}

func TestForgottenSensorNoLongerBlocks(t *testing.T) {
	r := running(t)
	r.SetSensor(0, false)
	r.hold(0, plain("A", "PLA"))
	r.wait(5 * time.Second)
	if !strings.Contains(r.slot(0).Notice, "sensor") {
		t.Errorf("notice %q", r.slot(0).Notice)
	}
	r.ForgetSensor(0)
	r.wait(look)
	r.want("A")
}

func TestLinkOverlaysAndProfilesComplete(t *testing.T) {
	r := newRig(t, Options{Complete: func(f formats.Filament) (formats.Filament, []string) {
		f.BedC = 60
		return f, []string{"bed_c"}
	}})
	r.hold(0, tagOf("A", formats.Filament{Material: "PLA", Brand: "Tag", SpoolID: 9}))
	load := r.slot(0).Load
	r.SetLink(0, load+1, linkTo(1))
	r.SetLink(0, load, Link{Filament: formats.Filament{SpoolID: 7, Brand: "Edited", RemainingG: new(0.0)}})
	got, err := json.Marshal(r.slot(0).Steady())
	r.must(err)
	want := `{"slot":0,"tool":0,"state":"loaded","source":"tag","format":"test","uid":"A","brand":"Edited","material":"PLA",` +
		`"remaining_g":0,"bed_c":60,"spool_id":7,"assumed":["bed_c"],"remaining_source":"spoolman",` +
		`"tag_in_range":false,"unconfirmed":false,"reader_ok":true}`
	if string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	r.SetLink(0, load, Link{Problem: "Spool 9 is archived."})
	if s := r.slot(0); s.SpoolID != 0 || s.Brand != "Tag" || s.Notice != "Spool 9 is archived." {
		t.Errorf("%+v", s)
	}
}

func TestWhichAmountCounts(t *testing.T) {
	r := running(t)
	r.hold(0, tagOf("A", formats.Filament{RemainingG: new(800.0)}))
	load := r.slot(0).Load
	want := func(grams float64, source Source) {
		t.Helper()
		if s := r.slot(0); *s.RemainingG != grams || s.RemainingSource != source {
			t.Errorf("got %v g from %s, want %v from %s", *s.RemainingG, s.RemainingSource, grams, source)
		}
	}
	r.SetEstimate(0, load, &Estimate{G: 780, MinG: 700, MaxG: 850})
	want(800, FromTag)
	r.SetEstimate(0, load, &Estimate{G: 300, MinG: 250, MaxG: 350})
	want(300, FromEstimate)
	r.SetLink(0, load, Link{Filament: formats.Filament{SpoolID: 1, RemainingG: new(500.0)}})
	want(500, FromSpoolman)
}

func TestToolMap(t *testing.T) {
	r := running(t)
	r.SetTools(map[int]int{3: 0, 1: 0, 0: 2})
	snapshot, _ := r.Snapshot()
	if s, ok := snapshot.ForTool(3); !ok || s.Slot != 0 || s.Tool != 1 || r.slot(1).Tool != -1 {
		t.Errorf("%+v", snapshot)
	}
	r.SetTools(nil)
	if r.slot(1).Tool != 1 {
		t.Error("the config's map was not restored")
	}
}

func TestDescribe(t *testing.T) {
	for want, f := range map[string]formats.Filament{
		"ELEGOO PLA, red":         {Brand: "ELEGOO", Material: "PLA", Colors: []string{"#FF0000"}},
		"PETG-CF, Jet Black":      {Material: "PETG", Type: "PETG-CF", Colors: []string{"#000000"}, ColorName: "Jet Black"},
		"PLA, orange and blue":    {Material: "PLA", Colors: []string{"#FF8000", "#0000FF"}},
		"tag 04AA":                {UID: "04AA"},
		"PLA, beige and brown":    {Material: "PLA", Colors: []string{"#F4E2C1", "#6E3812"}},
		"PLA, white and grey":     {Material: "PLA", Colors: []string{"#FAFAFA", "#898F9B"}},
		"PLA, green and purple":   {Material: "PLA", Colors: []string{"#22AA44", "#8000FF"}},
		"PLA, yellow and pink":    {Material: "PLA", Colors: []string{"#FFFF00", "#DB5182"}},
		"PLA, black and cyan":     {Material: "PLA", Colors: []string{"#060606", "#00FFFF"}},
		"a spool":                 {},
		"Acme Mystery Resin, red": {Brand: "Acme", Name: "Mystery Resin", Colors: []string{"#FF0000", "#EE0000"}},
	} {
		if got := (Slot{State: Loaded, Filament: f}).Describe(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
