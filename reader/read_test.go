package reader_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/formats/dump"
	"spoolagent/internal/util/testfiles"
	"spoolagent/reader"
	"spoolagent/reader/sim"
)

func TestReadsNoMoreThanTheFormatNeeds(t *testing.T) {
	for name, want := range map[string]int{
		"TigerTag": 2, "ELEGOO": 3, "OpenSpool": 3, "TigerTag, no FAST_READ": 8, "ELEGOO, no FAST_READ": 8,
	} {
		w := newWorld(t, 1)
		if commands, _ := firstRead(w, kinds[name].tag(t)); commands > want || w.shows(0) != "PETG" {
			t.Errorf("%s: %q after %d commands, want at most %d", name, w.shows(0), commands, want)
		}
	}
}

func TestEveryKindOfCloneIsReadRight(t *testing.T) {
	for fastRead := sim.FastReadWorks; fastRead <= sim.FastReadOverlong; fastRead++ {
		for _, maker := range []byte{nxp, clone} {
			w := newWorld(t, 1)
			tag := spool{format: "openspool", material: "ASA", maker: maker, model: sim.NTAG215, fastRead: fastRead}.tag(t)
			w.chips[0].Antenna.Place(tag, nil)
			w.await(time.Second, 0, "ASA")
			if diff := cmp.Diff(whole(tag), *w.last[0].Tags[0].Reading); diff != "" {
				t.Errorf("FAST_READ %d, maker %02X: %s", fastRead, maker, diff)
			}
		}
	}
}

func TestRealTagsReadAsTheirDumpsDecode(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testfiles.Shared(t, "tags"), "*", "*"))
	read := 0
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil || strings.HasSuffix(path, ".want.json") {
			continue
		}
		im, err := dump.Parse(content)
		if err != nil || im.Chip == formats.ISO15693 {
			continue
		}
		im.UID = sim.StableUID(im)
		tag, err := sim.FromImage(im)
		want := decoder.Decode(im)
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
		// Some dumps hold their maker's keys, which we lack.
		if err != nil || want.Outcome != formats.Decoded {
			continue
		}
		w := newWorld(t, 1)
		w.chips[0].Antenna.Place(tag, nil)
		w.until(3*time.Second, "reading of "+path, func() bool { return w.shows(0) != "" && w.shows(0) != "?" })
		got := w.last[0].Tags[0].Reading
		if im.Chip == formats.Classic && got.Outcome == formats.Locked {
			continue
		}
		// A Classic is slow to read, and its decoder does not ask for these.
		if im.Chip == formats.Classic {
			want.Filament.LengthM, want.Filament.Made = got.Filament.LengthM, got.Filament.Made
		}
		if read++; !cmp.Equal(want.Filament, got.Filament) {
			t.Errorf("%s: %s", path, cmp.Diff(want.Filament, got.Filament))
		}
	}
	if read < 20 {
		t.Errorf("only %d dumps were read", read)
	}
}

func TestTagsThatAreNoSpoolHaveAnOutcome(t *testing.T) {
	guarded := func(from int) *sim.TagA {
		return sim.NewNTAG(sim.NTAG{Model: sim.NTAG213, UID: uid(nxp, 1), User: tiger("PLA", 1).user(t), ProtectFrom: from})
	}
	for name, c := range map[string]struct {
		tag  *sim.TagA
		want formats.Outcome
	}{
		"blank":              {sim.NewNTAG(sim.NTAG{Model: sim.NTAG215, UID: uid(nxp, 1)}), formats.Blank},
		"blank Ultralight":   {sim.NewNTAG(sim.NTAG{Model: sim.Ultralight, UID: uid(nxp, 1)}), formats.Blank},
		"other data":         {sim.NewNTAG(sim.NTAG{Model: sim.NTAG213, UID: uid(nxp, 1), User: []byte("a hotel's door key")}), formats.Unknown},
		"password":           {guarded(4), formats.Locked},
		"password on all":    {guarded(1), formats.Locked},
		"password from half": {guarded(10), formats.Truncated},
		"locked Classic":     {sim.NewClassic([]byte{1, 2, 3, 4}, nil), formats.Locked},
		"bank card":          {sim.NewOtherTag([]byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}), formats.Unknown},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 1)
			w.chips[0].Antenna.Place(c.tag, nil)
			w.await(3*time.Second, 0, string(c.want))
			w.watch = func(s reader.Sighting) {
				if summary(s) != string(c.want) {
					t.Fatalf("then %q", summary(s))
				}
			}
			w.rounds(5)
		})
	}
}

// The tag leaves at each byte's time on the air in turn, and comes back as it
// was or rewritten. Every reading must be the whole of what it holds by then.
func TestTagPulledAwayAtEveryByte(t *testing.T) {
	const airByte = 85 * time.Microsecond
	for name, kind := range kinds {
		t.Run(name, func(t *testing.T) {
			after := kind
			after.material = "ABS"
			old, rewritten := kind.user(t), after.user(t)
			_, span := firstRead(newWorld(t, 1), kind.tag(t))
			step := airByte
			if !testfiles.Full() {
				step = max(span/60, airByte)
			}
			cuts := 0
			for leaves := time.Duration(0); leaves < span+10*time.Millisecond; leaves += step {
				for _, next := range [][]byte{old, rewritten} {
					tag := sim.NewNTAG(sim.NTAG{Model: kind.model, UID: uid(kind.maker, 0), User: old, FastRead: kind.fastRead})
					if pullAway(newWorld(t, 1), tag, leaves, next) {
						cuts++
					}
				}
			}
			if t.Logf("%d reads were cut short", cuts); cuts < 20 {
				t.Error("too few reads were cut to show anything")
			}
		})
	}
}

func pullAway(w *world, tag *sim.TagA, leaves time.Duration, next []byte) (cut bool) {
	antenna := w.chips[0].Antenna
	w.rounds(1)
	truth := whole(tag)
	w.watch = func(s reader.Sighting) {
		cut = cut || summary(s) == "?"
		for _, got := range s.Tags {
			if got.Reading != nil && !cmp.Equal(*got.Reading, truth) {
				w.Fatalf("pulled away after %s: %s", leaves, cmp.Diff(truth, *got.Reading))
			}
		}
	}
	antenna.Place(tag, w.between(0, leaves))
	w.run(leaves + 50*time.Millisecond)
	w.await(time.Second, 0, "")
	tag.Rewrite(16, next)
	truth = whole(tag)
	antenna.Place(tag, nil)
	w.await(2*time.Second, 0, truth.Filament.Material)
	return cut
}

func TestFlickeringTagIsNeverTakenForAShortOrLockedOne(t *testing.T) {
	for name, kind := range kinds {
		for seed := range uint64(4) {
			w, tag := newWorld(t, 1), kind.tag(t)
			flicker := sim.Spool(func(at time.Time) float64 { return float64(at.UnixMilli() / 5) })
			w.chips[0].Antenna.Place(tag, flicker.Through(sim.Window{Width: 1, Missed: 0.15, Seed: seed}))
			w.watch = func(s reader.Sighting) {
				if !slices.Contains([]string{"", "?", "PETG"}, summary(s)) {
					t.Fatalf("%s, seed %d: %q", name, seed, summary(s))
				}
			}
			w.await(time.Minute, 0, "PETG")
		}
	}
}

func TestCutReadResumesOnTheNextPass(t *testing.T) {
	w, tag := newWorld(t, 1), kinds["OpenPrintTag, bad FAST_READ"].tag(t)
	_, needs := firstRead(newWorld(t, 1), tag)
	for pass := 0; w.last[0].Tags == nil || w.last[0].Tags[0].Reading == nil; pass++ {
		if pass == 12 {
			t.Fatal("passes of half the time that a read needs never add up to one")
		}
		w.run(time.Second)
		w.chips[0].Antenna.Place(tag, w.between(0, needs/2))
		w.rounds(1)
	}
	if diff := cmp.Diff(whole(tag), *w.last[0].Tags[0].Reading); diff != "" {
		t.Error(diff)
	}
}

func TestKnownTagIsNotReadOnEachPass(t *testing.T) {
	const turns = 20
	w, tag := newWorld(t, 1), kinds["ELEGOO, no FAST_READ"].tag(t)
	passesCaught(w, tag, 150, 4)
	var first *formats.Reading
	w.watch = func(s reader.Sighting) {
		for _, got := range s.Tags {
			if first == nil {
				first = got.Reading
			}
			if got.Reading == nil || got.Reading != first {
				t.Fatalf("the reading became %+v", got.Reading)
			}
		}
	}
	commands, looks := w.chips[0].Commands(), w.looks[0]
	w.run(turns * 2094 * time.Millisecond)
	// A look is a search and a field-off. One comparison is six commands.
	if extra := w.chips[0].Commands() - commands - 2*(w.looks[0]-looks); first == nil || extra > 6 {
		t.Errorf("%d commands went on reading in %d turns", extra, turns)
	}
}

func TestRewrittenTagIsNoticed(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(*world, *sim.TagA)
		within    time.Duration
	}{
		"where it lies": {func(*world, *sim.TagA) {}, 11 * time.Second},
		"on a rescan":   {func(w *world, _ *sim.TagA) { w.stations[0].Rescan() }, 0},
		"after a trip to a phone": {func(w *world, tag *sim.TagA) {
			w.chips[0].Antenna.Place(tag, w.between(5*time.Second, time.Hour))
			w.run(5 * time.Second)
		}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w, tag := newWorld(t, 1), tiger("PLA", 1).tag(t)
			w.chips[0].Antenna.Place(tag, nil)
			w.run(time.Second)
			w.await(0, 0, "PLA")
			tag.Rewrite(16, tiger("ABS", 1).user(t))
			c.meanwhile(w, tag)
			w.await(c.within, 0, "ABS")
		})
	}
}

func TestRewriteIsNoticedThoughEachPassIsOneLook(t *testing.T) {
	w, tag := newWorld(t, 1), tiger("PLA", 1).tag(t)
	for pass := 0; w.shows(0) != "ABS"; pass++ {
		switch pass {
		case 4:
			tag.Rewrite(16, tiger("ABS", 1).user(t))
		case 60:
			t.Fatal("the old content is still reported")
		}
		w.chips[0].Antenna.Remove(tag)
		w.rounds(1)
		w.clock.Sleep(2 * time.Second)
		w.chips[0].Antenna.Place(tag, nil)
		w.rounds(1)
	}
}

func TestChipThatChokesOnLongRepliesStillReads(t *testing.T) {
	w := newWorld(t, 1)
	w.chips[0].SetQuirks(sim.Quirks{LongestReply: 64})
	w.chips[0].Antenna.Place(kinds["OpenSpool"].tag(t), nil)
	w.await(time.Second, 0, "PETG")
}
