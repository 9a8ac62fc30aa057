package slots

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

func TestWordOutranksTheOldTagOfARefill(t *testing.T) {
	for name, refill := range map[string]func(*rig, reader.Tag){
		"said with the tag in range": func(r *rig, old reader.Tag) { r.hold(0, old); r.say(0, "PETG"); r.hold(0) },
		"turned by hand":             func(r *rig, _ reader.Tag) { r.say(0, "PETG") },
		"fed the next day":           func(r *rig, _ reader.Tag) { r.say(0, "PETG"); r.now = r.now.Add(24 * time.Hour); r.SetFeeding(0) },
		"with a sensor": func(r *rig, _ reader.Tag) {
			r.SetSensor(0, false)
			r.SetSensor(0, true)
			r.say(0, "PETG")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, old := saving(t), holding(20)
			r.pass(0, old)
			refill(r, old)
			r.wait(5 * time.Second)
			r.pass(0, old)
			r.believes(0, "PETG")
			if s := r.slot(0); s.Source != FromManual || s.RemainingG != nil {
				t.Errorf("source %s, %v g", s.Source, s.RemainingG)
			}
			r = r.restart()
			r.pass(3, old)
			r.believes(3, "PETG")
			r.must(r.Rescan(3))
			r.believes(3, "PLA")
		})
	}
}

func TestRewritingATagEndsTheWord(t *testing.T) {
	r := running(t)
	r.hold(0, plain("A", "PLA"))
	r.say(0, "PETG")
	r.hold(0, plain("A", "ABS"))
	r.believes(0, "ABS")
}

func TestWordAboutAnUntaggedSpoolLeavesTheOldTagAlone(t *testing.T) {
	r, pla := running(t), plain("A", "PLA")
	r.pass(0, pla)
	r.say(0, "ABS")
	r.pass(3, pla)
	r.believes(3, "PLA")
	r.believes(0, "ABS")

	// Once it has fed for some turns with no tag, the tag's return is a swap.
	r.say(3, "TPU")
	r.AddUsed(3, r.slot(3).Load, provingG)
	r.pass(3, pla)
	r.believes(3, "PLA")

	// Before that, and long after the word, it may be either.
	r.say(3, "PC")
	r.now = r.now.Add(time.Hour)
	r.pass(3, pla)
	r.believes(3, "PC", "PLA")
}

func TestNewTagReplacesAWord(t *testing.T) {
	r := running(t)
	r.say(0, "TPU")
	r.pass(0, plain("A", "PLA"))
	r.believes(0, "PLA")
}

func TestWordAddsToATagThatAgrees(t *testing.T) {
	r := running(t)
	r.hold(0, tagOf("A", formats.Filament{Material: "PLA", Brand: "Acme", Colors: []string{"#FF0000"}, ColorName: "Cherry"}))
	r.must(r.Tell(0, Word{Filament: formats.Filament{Material: "PLA", Colors: []string{"#0000FF"}}, By: "AFC", Changer: true}))
	if s := r.slot(0); s.Describe() != "Acme PLA, blue" || s.Source != FromChanger || !strings.Contains(s.Evidence[len(s.Evidence)-1], "AFC") {
		t.Errorf("%s from %s, because %q", s.Describe(), s.Source, s.Evidence)
	}
}

func TestSpoolsAreRememberedOnTheShelf(t *testing.T) {
	r, pla, sticker := saving(t), plain("A", "PLA"), unreadable("S", formats.Blank)
	r.pass(0, pla)
	r.SetAmount(0, r.slot(0).Load, 80)
	r.pass(2, sticker)
	r.say(2, "TPU")
	r.must(r.Clear(0))
	r.must(r.Clear(2))

	r = r.restart()
	if recent := r.Recent(5); len(recent) != 2 || recent[0].Material != "TPU" || *recent[1].RemainingG != 80 {
		t.Fatalf("%+v", recent)
	}
	r.pass(2, pla)
	r.wantAmount(2, 80, FromManual)
	r.pass(0, sticker)
	r.believes(0, "TPU")
}

func TestMemoryIsBounded(t *testing.T) {
	r := running(t)
	r.hold(3, plain("KEPT", "PC"))
	for n := range MaxRemembered + 50 {
		r.hold(0, plain(fmt.Sprint(n), "PLA"))
	}
	recent := r.Recent(1000)
	if n := len(recent); n < MaxRemembered || n > MaxRemembered+4 || recent[0].UID != fmt.Sprint(MaxRemembered+48) {
		t.Errorf("%d are remembered, the newest is %s", n, recent[0].UID)
	}
	r.believes(3, "PC")
}

func TestColourAddedLaterIsTheSameSpool(t *testing.T) {
	r := running(t)
	r.say(0, "PETG")
	r.must(r.Set(0, formats.Filament{Material: "PETG", Colors: []string{"#FF0000"}}))
	if recent := r.Recent(5); len(recent) != 0 || r.slot(0).Describe() != "PETG, red" {
		t.Errorf("%+v", recent)
	}
}

func TestSpoolmanIDPicksTheRememberedSpool(t *testing.T) {
	r := running(t)
	r.pass(0, plain("A", "PLA"))
	r.SetLink(0, r.slot(0).Load, linkTo(7))
	r.must(r.Tell(2, Word{Filament: formats.Filament{SpoolID: 7}, By: "Mainsail"}))
	r.want("unknown", "unknown", "A")
}

func TestChangersRecordCountsOnlyWhereNothingBetterIsKnown(t *testing.T) {
	r, held := running(t), Word{Filament: formats.Filament{Material: "ABS"}, By: "AFC", Changer: true}
	r.pass(0, plain("A", "PLA"))
	r.SetSensor(2, false)
	r.SetSensor(2, true)
	for n := range 3 {
		r.Assume(n, held)
	}
	r.believes(0, "PLA")
	r.believes(1, "ABS")
	r.believes(2, "ABS", "?")
	r.SetFeeding(1)
	r.pass(1, plain("B", "PETG"))
	r.believes(1, "PETG")

	r.Assume(3, held)
	r.Retract(3)
	r.Retract(0)
	r.want("A", "B", "loaded", "unknown")
}

func TestTapGoesToTheNextSlotLoadedOrExpires(t *testing.T) {
	r := running(t)
	r.SetSensor(1, false)
	r.SetSensor(2, false)
	r.must(r.Scan(Scan{Tag: plain("A", "PLA")}))
	r.SetSensor(2, true)
	r.believes(2, "PLA")

	r.must(r.Scan(Scan{Tag: plain("B", "ABS")}))
	r.wait(TapLife + time.Second)
	r.SetSensor(1, true)
	r.believes(1, "?")
	if snapshot, _ := r.Snapshot(); snapshot.Tap == nil || !snapshot.Tap.Expired || snapshot.Tap.Material != "ABS" {
		t.Errorf("%+v", snapshot.Tap)
	}

	r.must(r.Scan(Scan{Tag: reader.Tag{UID: "B"}, Slots: []int{0}}))
	r.believes(0, "ABS")
	if r.Scan(Scan{Tag: plain("C", "PC"), Slots: []int{0, 9}}) == nil || r.Scan(Scan{}) == nil || len(r.Recent(9)) != 0 {
		t.Error("a bad scan was taken")
	}
}

func TestAnOldTagThatAHandBringsByIsRemarkedOn(t *testing.T) {
	r, old := running(t), plain("A", "PLA")
	r.pass(0, old)
	r.say(0, "ABS")
	r.wait(20 * time.Second)
	r.pass(0, old)
	if r.believes(0, "ABS"); !strings.Contains(r.slot(0).Notice, "tag says PLA") {
		t.Errorf("the notice is %q", r.slot(0).Notice)
	}
	if r.must(r.Confirm(0)); r.slot(0).Notice != "" {
		t.Errorf("the notice is still %q", r.slot(0).Notice)
	}
}

func TestConfirmingARefillTakesInTheTagThatCameByAsItFed(t *testing.T) {
	r, old := running(t), plain("A", "PLA")
	r.say(0, "PETG")
	r.wait(time.Hour)
	r.SetFeeding(0)
	r.pass(0, old)
	r.believes(0, "PETG", "PLA")
	r.must(r.Confirm(0))
	for range 2 {
		r.wait(time.Minute)
		r.pass(0, old)
		r.believes(0, "PETG")
	}
}

func TestATagThatNobodyHadSeenDoesNotOverruleTheWordOnARefill(t *testing.T) {
	r := running(t)
	r.say(0, "PETG")
	r.SetFeeding(0)
	for range 6 {
		r.wait(time.Minute)
		r.pass(0, plain("A", "PLA"))
		r.believes(0, "PETG", "PLA")
		r.AddUsed(0, r.slot(0).Load, 3)
	}
}
