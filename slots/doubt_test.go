package slots

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

// side returns a rig with PLA in slot 0 and PETG in slot 1, both out of range.
func side(t *testing.T) (r *rig, pla, petg reader.Tag) {
	r, pla, petg = saving(t), plain("A", "PLA"), plain("B", "PETG")
	r.pass(0, pla)
	r.pass(1, petg)
	return r, pla, petg
}

func TestSwappedNeighboursEachTurnedOnce(t *testing.T) {
	r, pla, petg := side(t)
	r.pass(0, petg)
	r.believes(0, "PLA", "PETG")
	r.believes(1, "PETG", "?")
	r.pass(1, pla)
	r.believes(0, "PETG")
	r.believes(1, "PLA")
}

func TestNeighboursTagAtRestIsADoubtUntilOneOfThemFeeds(t *testing.T) {
	for feeds, want := range map[int][2]string{1: {"PLA", "PETG"}, 0: {"PETG", "?"}} {
		r, _, petg := side(t)
		r.hold(0, petg)
		r.wait(time.Minute)
		r.believes(0, "PLA", "PETG")
		r.believes(1, "PETG", "?")
		if s := r.slot(0); !strings.Contains(s.Notice, "SPOOLS") || len(s.Evidence) != 2 {
			t.Errorf("notice %q, evidence %q", s.Notice, s.Evidence)
		}
		r.SetFeeding(feeds)
		r.hold(0)
		r.wait(time.Minute)
		r.pass(feeds, petg)
		r.believes(0, want[0])
		r.believes(1, want[1])
	}
}

func TestNeighboursTagAtAnUnknownSlotIsNotShownTwice(t *testing.T) {
	r, _, petg := side(t)
	r.hold(2, petg)
	r.believes(2, "?", "PETG")
	r.must(r.Confirm(1))
	r.wait(time.Minute)
	r.believes(1, "PETG")
	r.believes(2, "?")
}

func TestStrayOfATurningOrWatchedSpoolChangesNothing(t *testing.T) {
	for name, explain := range map[string]func(*rig, reader.Tag){
		"it feeds":             func(r *rig, _ reader.Tag) { r.SetFeeding(1) },
		"the changer moves it": func(r *rig, _ reader.Tag) { r.SetMoving(1) },
		"its reader hears it":  func(r *rig, petg reader.Tag) { r.hold(1, petg) },
		"its sensor feels it":  func(r *rig, _ reader.Tag) { r.SetSensor(1, true); r.must(r.Confirm(1)) },
	} {
		t.Run(name, func(t *testing.T) {
			r, _, petg := side(t)
			load := r.slot(0).Load
			explain(r, petg)
			r.pass(0, petg)
			r.believes(0, "PLA")
			r.believes(1, "PETG")
			if r.slot(0).Load != load {
				t.Error("slot 0 was loaded anew")
			}
		})
	}
}

func TestTagAtTheRimIsNoPass(t *testing.T) {
	r, _, petg := side(t)
	waver := func(times int) {
		for range times {
			r.hold(0, petg)
			r.hold(0)
			r.wait(time.Second)
		}
	}
	r.SetFeeding(1)
	waver(3)
	r.SetFeeding(0)
	for range 20 {
		waver(1)
		r.wait(10 * time.Second)
		r.believes(0, "PLA")
	}
}

func TestTagThatSaysNothingErasesNothing(t *testing.T) {
	for _, mute := range []reader.Tag{unreadable("L", formats.Locked), unreadable("L", formats.Blank), unreadable("L", formats.Unknown), {UID: "L"}} {
		r, pla, _ := side(t)
		r.pass(0, mute)
		r.believes(0, "PLA", "L")
		r.SetFeeding(0)
		for _, next := range []reader.Tag{pla, mute, pla} {
			r.pass(0, next)
		}
		r.SetFeeding(-1)
		r.pass(0, mute)
		r.believes(0, "PLA")

		// From then on either tag names the spool, wherever it goes.
		r = r.restart()
		r.pass(3, mute)
		r.believes(3, "PLA")
		r.believes(0, "?")
	}
}

func TestStickerThatSpoolmanKnowsIsFollowed(t *testing.T) {
	r, _, _ := side(t)
	r.pass(0, unreadable("S", formats.Blank))
	c, found := r.slot(0).Unnamed()
	if !found || c.UID != "S" {
		t.Fatalf("%+v", r.slot(0).Candidates)
	}
	r.Identify("S", Link{Filament: formats.Filament{SpoolID: 7, Material: "ABS"}})
	r.believes(0, "ABS")
}

func TestTwoTagsThatDisagreeStayADoubtUntilTheUserChooses(t *testing.T) {
	r, pla, _ := side(t)
	old := plain("OLD", "ABS")
	r.SetFeeding(0)
	for _, next := range []reader.Tag{pla, old, pla, old, pla} {
		r.pass(0, next)
	}
	r.believes(0, "PLA", "ABS")
	r.must(r.Confirm(0))
	r.pass(0, old)
	r.pass(0, old)
	r.believes(0, "PLA")
}

func TestUnseenSwapIsSureAtTheSecondPass(t *testing.T) {
	r, _, petg := side(t)
	r.SetFeeding(0)
	r.pass(0, petg)
	r.believes(0, "PLA", "PETG")
	r.pass(0, petg)
	r.believes(0, "PETG")
	r.believes(1, "?")
}

func TestRestingTagThatLeavesMakesADoubt(t *testing.T) {
	for name, c := range map[string]struct {
		rest  time.Duration
		leave func(*rig, reader.Tag) *rig
		want  []string
	}{
		"after half a minute": {resting + time.Second, func(r *rig, _ reader.Tag) *rig { r.hold(0); return r }, []string{"PLA", "?"}},
		"and is wound up":     {time.Minute, func(r *rig, tag reader.Tag) *rig { r.hold(0); r.wait(2 * time.Second); r.pass(0, tag); return r }, []string{"PLA", "?"}},
		"while switched off":  {time.Second, func(r *rig, _ reader.Tag) *rig { return r.restart() }, []string{"PLA", "?"}},
		"in a power cut": {time.Minute, func(r *rig, _ reader.Tag) *rig {
			return newRig(r.t, r.options)
		}, []string{"PLA", "?"}},
		"but not if it was only shown": {5 * time.Second, func(r *rig, _ reader.Tag) *rig { r.hold(0); return r }, []string{"PLA"}},
		"nor as it feeds":              {time.Minute, func(r *rig, _ reader.Tag) *rig { r.SetFeeding(0); r.hold(0); return r }, []string{"PLA"}},
		"nor if it is still there":     {time.Minute, func(r *rig, tag reader.Tag) *rig { return r.restart([]reader.Tag{tag}) }, []string{"PLA"}},
		"nor as its reader fails": {time.Minute, func(r *rig, _ reader.Tag) *rig {
			r.Observe(reader.Sighting{At: r.now, Fault: &reader.Fault{Advice: "check MISO"}})
			r.now = r.now.Add(time.Minute)
			return r
		}, []string{"PLA"}},
	} {
		t.Run(name, func(t *testing.T) {
			r, pla := saving(t), plain("A", "PLA")
			r.hold(0, pla)
			r.wait(c.rest)
			r = c.leave(r, pla)
			r.wait(10 * time.Second)
			r.believes(0, c.want...)
			r.hold(0, pla)
			r.believes(0, "PLA")
		})
	}
}

func TestDoubtOutlivesARestart(t *testing.T) {
	r, _, petg := side(t)
	r.pass(0, petg)
	r = r.restart()
	r.believes(0, "PLA", "PETG")
	r.must(r.Choose(0, r.slot(0).Candidates[1].Spool))
	r.believes(0, "PETG")
	r.believes(1, "?")
}

func TestSensorsEdgeOffersTheSpoolThatLeft(t *testing.T) {
	r, _, _ := side(t)
	r.SetSensor(0, false)
	r.SetSensor(0, true)
	r.believes(0, "?", "PLA")
	r.SetSensor(1, false)
	r.wait(returning)
	r.SetSensor(1, true)
	r.believes(1, "?")
}

func TestMissedPickUpForgetsNothing(t *testing.T) {
	r := running(t)
	r.must(r.Tell(0, Word{Filament: formats.Filament{Material: "ABS"}, By: "Happy Hare", Changer: true}))
	r.MarkEmpty(0, true)
	r.want("empty")
	r.MarkEmpty(0, false)
	r.believes(0, "ABS", "?")
}

func TestATagThatIsWoundPastAsAnUnknownSpoolLeavesIsNotTheNextOnes(t *testing.T) {
	r := running(t)
	r.SetSensor(0, false)
	r.SetSensor(0, true)
	r.wait(time.Minute)
	r.SetSensor(0, false)
	r.wait(time.Second)
	r.pass(0, plain("A", "PLA"))
	r.wait(20 * time.Second)
	r.SetSensor(0, true)
	if s := r.slot(0); !s.Unconfirmed || s.Material != "PLA" {
		t.Errorf("the slot shows %s, and its doubt is %t", s.Describe(), s.Unconfirmed)
	}
}

func TestAFeedingNeighboursFarFlangeDoesNotFillASlotThatNoHandHasTouched(t *testing.T) {
	r := running(t)
	r.SetSensor(1, true)
	r.wait(time.Hour)
	r.SetFeeding(0)
	r.pass(1, plain("A", "PLA"))
	if s := r.slot(1); !s.Unconfirmed {
		t.Errorf("the slot is sure of %s", s.Describe())
	}
}

func TestAFarFlangeDoesNotReplaceASpoolThatHasJustFed(t *testing.T) {
	r, own := running(t), plain("A", "ABS")
	r.say(0, "PLA")
	r.SetFeeding(1)
	r.pass(1, own)
	r.SetFeeding(0)
	r.wait(time.Minute)
	r.pass(1, plain("B", "PLA"))
	r.believes(1, "ABS", "PLA")
}

func TestTwoWordsOnOneSpoolStayADoubt(t *testing.T) {
	r, first, sticker := running(t), plain("A", "TPU"), unreadable("B", formats.Blank)
	r.hold(0, first)
	r.say(0, "TPU")
	r.hold(0, sticker)
	r.wait(time.Minute)
	r.say(0, "ABS")
	r.hold(0)
	r.wait(time.Hour)
	r.SetFeeding(0)
	for _, tag := range []reader.Tag{first, sticker, first} {
		r.wait(time.Minute)
		r.pass(0, tag)
	}
	r.believes(0, "ABS", "TPU")
}

func TestALoadingNextDoorDoesNotClaimTheTagOfASlotWithNoSensor(t *testing.T) {
	r := running(t)
	r.pass(1, plain("A", "PETG"))
	r.MarkEmpty(1, true)
	r.MarkEmpty(1, false)
	r.pass(2, plain("B", "ABS"))
	r.believes(1, "PETG", "?")
	r.believes(2, "ABS")

	r = running(t)
	r.SetSensor(1, false)
	r.SetSensor(1, true)
	r.pass(2, plain("B", "ABS"))
	if !r.slot(1).Unconfirmed || !r.slot(2).Unconfirmed {
		t.Errorf("the slots show %s and %s, and not both in doubt", r.slot(1).Describe(), r.slot(2).Describe())
	}
}

func TestATagThatMissesALookAsAnotherComesIsNotForgotten(t *testing.T) {
	r, own, other := running(t), plain("A", "PLA"), plain("B", "ABS")
	r.hold(0, own)
	r.wait(10 * time.Second)
	for range 20 {
		r.hold(0, other)
		r.hold(0, own)
	}
	r.believes(0, "ABS", "PLA")
	r.wait(time.Second)
	r.believes(0, "PLA")
}

func TestAConfirmationOutlastsARestart(t *testing.T) {
	r := saving(t)
	r.hold(0, plain("A", "PLA"))
	r.wait(time.Minute)
	r.hold(0)
	r.wait(missesToLeave * look)
	r.must(r.Confirm(0))
	r.restart().believes(0, "PLA")
}

func TestTagsThatComeToRestAreNotLostHoweverFastTheyWereMoved(t *testing.T) {
	for seed := range uint64(300) {
		r, random := running(t), rand.New(rand.NewPCG(seed, 1))
		var shelf []reader.Tag
		for n := range 6 + random.IntN(8) {
			shelf = append(shelf, plain(fmt.Sprint(n), fmt.Sprint("M", n)))
		}
		for range 2 + random.IntN(8) {
			for _, n := range random.Perm(len(r.field)) {
				r.field[n], shelf = []reader.Tag{shelf[0]}, append(shelf[1:], r.field[n]...)
				r.wait(time.Duration(random.IntN(2)) * look)
			}
			r.wait(time.Duration(1+random.IntN(20)) * look)
		}
		r.wait(10 * time.Second)
		for n, tags := range r.field {
			if s := r.slot(n); s.UID != tags[0].UID && !slices.ContainsFunc(s.Candidates, func(c Candidate) bool { return c.UID == tags[0].UID }) {
				t.Errorf("seed %d: slot %d has tag %s and shows %s, because %q", seed, n, tags[0].UID, s.Describe(), s.Evidence)
			}
		}
	}
}

func TestARestingTagIsNoNewsWhenTheSlotsOwnComesBy(t *testing.T) {
	// A look's tags are taken in the order of their UIDs.
	for _, uid := range []string{"A", "C"} {
		r, own, stray := running(t), plain(uid, "PLA"), plain("B", "ABS")
		r.pass(0, own)
		spool := r.slot(0).Spool
		r.hold(0, stray)
		r.wait(time.Minute)
		r.must(r.Choose(0, spool))
		r.wait(time.Minute)
		r.hold(0, own, stray)
		r.hold(0, stray)
		r.wait(10 * time.Second)
		r.believes(0, "PLA")
	}
}
