package slots

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"

	"spoolagent/formats"
)

// withFile runs a test whose waits for the disk take no real time.
func withFile(t *testing.T, test func(t *testing.T, o Options, log *strings.Builder)) {
	synctest.Test(t, func(t *testing.T) {
		log := &strings.Builder{}
		test(t, Options{File: filepath.Join(t.TempDir(), "state", "slots.json"), Log: zerolog.New(log)}, log)
	})
}

func TestSlotsSurviveWithoutAClose(t *testing.T) {
	withFile(t, func(t *testing.T, o Options, _ *strings.Builder) {
		r := newRig(t, o)
		r.pass(0, plain("A", "PLA"))
		r.SetLink(0, r.slot(0).Load, linkTo(7))
		r.must(r.Set(1, formats.Filament{Material: "TPU"}))
		r.hold(2, plain("C", "ABS"))
		r.must(r.Clear(2))

		again := newRig(t, o)
		again.hold(2, plain("C", "ABS"))
		again.wait(time.Minute)
		for n := range 4 {
			if diff := cmp.Diff(r.slot(n).Steady(), again.slot(n).Steady()); diff != "" {
				t.Errorf("slot %d: %s", n, diff)
			}
		}
		if s := again.slot(0); s.TagInRange || s.LastSeen.IsZero() {
			t.Errorf("a remembered spool should show as such: %+v", s)
		}
		again.hold(3, plain("D", "PC"))
		if again.slot(3).Load <= r.slot(1).Load {
			t.Error("a load number was reused")
		}
	})
}

func TestTurningAndFeedingWriteNothing(t *testing.T) {
	withFile(t, func(t *testing.T, o Options, _ *strings.Builder) {
		r := newRig(t, o)
		r.pass(0, plain("A", "PLA"))
		left := func(g float64) Link { return Link{Filament: formats.Filament{SpoolID: 7, RemainingG: &g}} }
		r.SetLink(0, r.slot(0).Load, left(509))
		r.must(os.Remove(o.File))
		r.pass(0, plain("A", "PLA"))
		r.SetLink(0, r.slot(0).Load, left(503))
		if _, err := os.Stat(o.File); err == nil {
			t.Fatal("the state was saved again")
		}
		r.must(r.Close())
		if got := *newRig(t, o).slot(0).RemainingG; got != 503 {
			t.Errorf("a clean stop kept %v g", got)
		}
	})
}

func TestDamagedFileIsSetAside(t *testing.T) {
	for _, content := range []string{
		"", "\x00\x00\x00", `{"version":1,"state":{"slots":[{"sta`, `{}`, `null`, `{"version":3,"state":{}}`,
		`{"version":1,"state":{"slots":[{"state":"loaded"}]}}`, `{"version":1,"state":{"slots":7}}`,
	} {
		withFile(t, func(t *testing.T, o Options, log *strings.Builder) {
			_ = os.MkdirAll(filepath.Dir(o.File), 0o755)
			_ = os.WriteFile(o.File, []byte(content), 0o644)
			r := newRig(t, o)
			r.want("unknown")
			r.hold(0, plain("A", "PLA"))
			kept, err := os.ReadFile(o.File + ".damaged-1")
			if err != nil || string(kept) != content || !strings.Contains(log.String(), "set aside") {
				t.Errorf("%q: kept %q, %v; log %s", content, kept, err, log)
			}
			newRig(t, o).want("A")
		})
	}
}

func TestSavingCatchesUpWhenTheDiskRecovers(t *testing.T) {
	withFile(t, func(t *testing.T, o Options, log *strings.Builder) {
		r := newRig(t, o)
		obstacle := filepath.Dir(o.File)
		r.must(os.WriteFile(obstacle, nil, 0o644))
		r.hold(0, plain("A", "PLA"))
		r.hold(1, plain("B", "ABS"))
		r.want("A", "B")
		time.Sleep(10 * saveRetry)
		synctest.Wait()
		r.must(os.Remove(obstacle))
		time.Sleep(2 * saveRetry)
		synctest.Wait()
		if n := strings.Count(log.String(), "cannot save"); n != 1 {
			t.Errorf("logged %d times", n)
		}
		newRig(t, o).want("A", "B")
	})
}

func TestSlotsTakenOutOfTheConfigAreKept(t *testing.T) {
	withFile(t, func(t *testing.T, o Options, _ *strings.Builder) {
		newRig(t, o).hold(3, plain("D", "PC"))
		fewer := Open(Options{Tools: []int{0}, File: o.File})
		if err := fewer.Clear(0); err != nil || fewer.Close() != nil {
			t.Fatal(err)
		}
		newRig(t, o).want("empty", "unknown", "unknown", "D")
	})
}

// Every later release must open this file whole.
func TestFormat1Opens(t *testing.T) {
	withFile(t, func(t *testing.T, o Options, _ *strings.Builder) {
		_ = os.MkdirAll(filepath.Dir(o.File), 0o755)
		_ = os.WriteFile(o.File, []byte(`{"version":1,"state":{"loads":5,"slots":[
			{"state":"loaded","spool":{"load":4,"tag":{"format":"elegoo","uid":"53AA","material":"PLA"},"uids":["53AA"],
				"link":{"filament":{"spool_id":7},"url":"http://spoolman/spool/show/7"},
				"estimate":{"g":300,"min_g":250,"max_g":350},"unconfirmed":true,"last_seen":"2026-01-01T00:00:00Z"}},
			{"state":"loaded","spool":{"load":5,"tag":{},"manual":{"material":"TPU"}}},
			{"state":"empty","dismissed":["04BB"]}]}}`), 0o644)
		r := newRig(t, o)
		r.hold(2, plain("04BB", "ABS"))
		r.want("53AA", "loaded", "empty", "unknown")
		s := r.slot(0)
		if s.SpoolID != 7 || *s.RemainingG != 300 || !s.Unconfirmed || s.LastSeen.Year() != 2026 || r.slot(1).Material != "TPU" {
			t.Errorf("%+v", s)
		}
	})
}

// A newer decoder may read more from a tag than the one that wrote the file did.
func TestFormat1SpoolOutlivesABetterReading(t *testing.T) {
	withFile(t, func(t *testing.T, o Options, _ *strings.Builder) {
		_ = os.MkdirAll(filepath.Dir(o.File), 0o755)
		_ = os.WriteFile(o.File, []byte(`{"version":1,"state":{"loads":4,"slots":[
			{"state":"loaded","spool":{"load":4,"tag":{"format":"test","uid":"A","material":"RAPID"},"uids":["A","A2"],
				"bystanders":["N"],"given_g":90,"used_g":10,"link":{"filament":{"spool_id":7}}}}]}}`), 0o644)
		r := newRig(t, o)
		r.hold(0, plain("N", "ABS"))
		r.pass(0, plain("A", "PETG"))
		r = r.restart()
		r.believes(0, "PETG")
		if s := r.slot(0); s.Load != 4 || s.SpoolID != 7 || *s.RemainingG != 80 || len(s.UIDs) != 2 {
			t.Errorf("%+v", s)
		}
	})
}
