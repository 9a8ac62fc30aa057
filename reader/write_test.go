package reader_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// served is a running reader with some tags in range.
func served(t *testing.T, tags ...*sim.TagA) *world {
	w := newWorld(t, 1)
	for _, tag := range tags {
		w.chips[0].Antenna.Place(tag, nil)
	}
	w.serve()
	return w
}

func writing(addr int) func(*formats.Image) ([]formats.Write, error) {
	return func(*formats.Image) ([]formats.Write, error) {
		return []formats.Write{{Addr: addr, Data: [4]byte{1, 2, 3, 4}}}, nil
	}
}

func TestDumpHasTheWholeTagAndNoMore(t *testing.T) {
	for _, model := range []sim.Model{sim.Ultralight, sim.NTAG213, sim.NTAG216} {
		for fastRead := sim.FastReadWorks; fastRead <= sim.FastReadGarbage; fastRead++ {
			tag := sim.NewNTAG(sim.NTAG{Model: model, UID: uid(clone, 1), User: bytes.Repeat([]byte("spool"), 200), FastRead: fastRead})
			w := newWorld(t, 1)
			w.chips[0].Antenna.Place(tag, nil)
			stop := w.serve()
			im, err := w.stations[0].Dump(t.Context())
			if stop(); err != nil {
				t.Fatal(err)
			}
			// The last pages hold the password, which reads as zeros.
			want := tag.Memory()
			if got, _ := im.Get(formats.Span{To: len(want) - 8}); im.Len() != len(want) || !bytes.Equal(got, want[:len(want)-8]) {
				t.Errorf("%d pages, FAST_READ %d: %d bytes, %X", model, fastRead, im.Len(), got)
			}
		}
	}
}

func TestDumpOfAClassicSkipsLockedSectors(t *testing.T) {
	im := &formats.Image{Chip: formats.Classic, UID: []byte{1, 2, 3, 4}}
	im.Put(0, make([]byte, 64))
	im.Put(128, append([]byte("third"), make([]byte, 59)...))
	tag, _ := sim.FromImage(im)
	got, err := served(t, tag).stations[0].Dump(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	third, _ := got.Get(formats.Span{From: 128, To: 133})
	if _, second := got.Get(formats.Span{From: 64, To: 80}); second || string(third) != "third" {
		t.Errorf("the second sector is present: %v; the third holds %q", second, third)
	}
}

func TestWrittenTagIsReportedAnew(t *testing.T) {
	for _, quirks := range []sim.Quirks{{}, {ExchangeFailsAfterThru: true}} {
		w := newWorld(t, 1)
		w.chips[0].SetQuirks(quirks)
		w.chips[0].Antenna.Place(blank(1), nil)
		w.rounds(3)
		stop := w.serve()
		after, err := w.stations[0].Update(t.Context(), func(im *formats.Image) ([]formats.Write, error) {
			return decoder.Plan(im, catalog.Content{Format: "tigertag", Filament: formats.Filament{Material: "ASA"}}, false)
		})
		if stop(); err != nil || decoder.Decode(after).Filament.Material != "ASA" {
			t.Fatalf("%+v: %v", quirks, err)
		}
		w.rounds(1)
		w.await(0, 0, "ASA")
	}
}

func TestWritesThatAreRefused(t *testing.T) {
	locked := blank(1)
	locked.Rewrite(10, []byte{0xFF, 0xFF})
	for want, c := range map[string]struct {
		tags []*sim.TagA
		addr int
	}{
		reader.ErrNoTag.Error():                  {nil, 16},
		reader.ErrManyTags.Error():               {[]*sim.TagA{blank(1), blank(2)}, 16},
		"address 8 is not a page of the tag's":   {[]*sim.TagA{blank(1)}, 8},
		"address 160 is not a page of the tag's": {[]*sim.TagA{blank(1)}, 160},
		"locked or needs a password":             {[]*sim.TagA{locked}, 16},
		"only NTAG and ISO 15693":                {[]*sim.TagA{sim.NewOtherTag([]byte{1, 2, 3, 4})}, 16},
	} {
		t.Run(want, func(t *testing.T) {
			for _, tag := range c.tags {
				tag.OnWrite = func([]byte) { t.Error("the tag was written") }
			}
			if _, err := served(t, c.tags...).stations[0].Update(t.Context(), writing(c.addr)); err == nil || !strings.Contains(err.Error(), want) {
				t.Error(err)
			}
		})
	}
}

func TestNothingIsWrittenToATagThatWasNotPlannedFor(t *testing.T) {
	for want, meddle := range map[string]func(*sim.Antenna, *sim.TagA){
		"another tag has taken the place": func(a *sim.Antenna, tag *sim.TagA) { a.Place(blank(2), nil); a.Remove(tag) },
		"the tag changed":                 func(_ *sim.Antenna, tag *sim.TagA) { tag.Rewrite(100, []byte{1}) },
	} {
		t.Run(want, func(t *testing.T) {
			tag := blank(1)
			w := served(t, tag)
			_, err := w.stations[0].Update(t.Context(), func(im *formats.Image) ([]formats.Write, error) {
				meddle(w.chips[0].Antenna, tag)
				return writing(16)(im)
			})
			if err == nil || !strings.Contains(err.Error(), want) || tag.Memory()[16] != 0 {
				t.Error(err)
			}
		})
	}
}

func TestTagThatLeavesDuringAWrite(t *testing.T) {
	w, tag, writes := newWorld(t, 1), blank(1), 0
	tag.OnWrite = func([]byte) { writes++ }
	w.chips[0].Antenna.Place(tag, func(time.Time) bool { return writes < 2 })
	w.serve()
	_, err := w.stations[0].Update(t.Context(), func(*formats.Image) ([]formats.Write, error) {
		return []formats.Write{{Addr: 16}, {Addr: 20}, {Addr: 24}}, nil
	})
	if !errors.Is(err, reader.ErrTagLeft) || !strings.Contains(err.Error(), "after 1 of 3 writes") {
		t.Error(err)
	}
}

func TestJobsNameADeadReaderAndAStoppedBus(t *testing.T) {
	w := newWorld(t, 1)
	w.chips[0].SetQuirks(sim.Quirks{Unplugged: true})
	stop := w.serve()
	if _, err := w.stations[0].Dump(t.Context()); err == nil || reader.FaultOf(err).Kind != reader.FaultAbsent {
		t.Error(err)
	}
	stop()
	if _, err := w.stations[0].Dump(t.Context()); err == nil || !strings.Contains(err.Error(), "has stopped") {
		t.Error(err)
	}
}
