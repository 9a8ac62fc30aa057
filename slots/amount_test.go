package slots

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

func holding(grams float64) reader.Tag {
	return tagOf("A", formats.Filament{Material: "PLA", WeightG: 1000, RemainingG: &grams, ConsumedG: 1000 - grams})
}

func (r *rig) wantAmount(slot int, grams float64, source Source) {
	r.t.Helper()
	if s := r.slot(slot); s.RemainingG == nil || *s.RemainingG != grams || s.RemainingSource != source {
		r.t.Fatalf("slot is %+v, want %v g from %s", s, grams, source)
	}
}

func TestStatedAmountsFallUntilTheTagIsRewritten(t *testing.T) {
	o := Options{File: filepath.Join(t.TempDir(), "slots.json")}
	r := newRig(t, o)
	r.hold(0, holding(800))
	load := r.slot(0).Load
	r.AddUsed(0, load, 103)
	r.must(r.Close())

	r = newRig(t, o)
	r.hold(0, holding(800))
	r.wantAmount(0, 697, FromTag)
	r.SetAmount(0, load, 500)
	r.AddUsed(0, load, 20)
	r.wantAmount(0, 480, FromManual)
	r.hold(0, holding(480))
	r.wantAmount(0, 480, FromTag)
	if r.slot(0).Load != load {
		t.Error("a new amount on the tag made it another spool")
	}
	r.AddUsed(0, load, 900)
	r.wantAmount(0, 0, FromTag)
}

func TestUseFollowsAMovedSpool(t *testing.T) {
	r := running(t)
	r.pass(0, holding(800))
	r.AddUsed(0, r.slot(0).Load, 100)
	r.hold(3, holding(800))
	r.wait(5 * time.Second)
	r.wantAmount(3, 700, FromTag)
}

func TestEstimateFallsAndWidensWithUse(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	load := r.slot(0).Load
	r.SetEstimate(0, load, &Estimate{G: 500, MinG: 450, MaxG: 550})
	r.AddUsed(0, load, 200)
	r.wantAmount(0, 300, FromEstimate)
	if got, want := *r.slot(0).Estimate, (Estimate{300, 240, 360}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDisputeWithSpoolman(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	load := r.slot(0).Load
	r.SetEstimate(0, load, &Estimate{G: 500, MinG: 450, MaxG: 550})
	for _, step := range []struct {
		spoolman float64
		notice   string
	}{{590, ""}, {610, "clearly less"}, {560, "clearly less"}, {550, ""}, {560, ""}, {390, "clearly more"}} {
		r.SetLink(0, load, Link{Filament: formats.Filament{SpoolID: 1, RemainingG: &step.spoolman}})
		r.wantAmount(0, step.spoolman, FromSpoolman)
		s := r.slot(0)
		if disputed := step.notice != ""; s.RemainingDisputed != disputed || (s.Notice != "") != disputed || !strings.Contains(s.Notice, step.notice) {
			t.Errorf("with %v g: disputed is %v and the notice %q, want %q", step.spoolman, s.RemainingDisputed, s.Notice, step.notice)
		}
	}
}

func TestSuspicionIsSilentUntilItHardens(t *testing.T) {
	r := running(t)
	r.pass(0, plain("A", "PLA"))
	load := r.slot(0).Load
	if r.Suspect(0, load); !r.slot(0).Unconfirmed || r.slot(0).Notice != "" {
		t.Fatalf("suspected: %+v", r.slot(0))
	}
	r.SetUnconfirmed(0, load)
	if r.Suspect(0, load); r.slot(0).Notice == "" {
		t.Error("no notice")
	}
}
