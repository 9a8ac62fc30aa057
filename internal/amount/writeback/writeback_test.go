package writeback

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/testfiles"
	"spoolagent/reader"
	"spoolagent/slots"
)

var tags = catalog.New(catalog.Options{})

// rig is one slot with a tag at rest, which states 800 g.
type rig struct {
	reader.Access
	t      *testing.T
	image  *formats.Image
	store  *slots.Store
	writer *Writer
	job    printer.JobState
	writes int
}

func newRig(t *testing.T, format string) *rig {
	image, err := tags.Build(catalog.NTAG215, []byte{4, 1, 2, 3, 4, 5, 6}, catalog.Content{
		Format: format, Filament: formats.Filament{Material: "PLA", WeightG: 1000, RemainingG: new(800.0)},
	})
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t, image: image, store: slots.Open(slots.Options{Tools: []int{0}}), job: printer.Standby}
	r.writer = New(Options{Slots: r.store, Access: []reader.Access{r}, Catalog: tags, Printer: func() (printer.State, <-chan struct{}) {
		return printer.State{Ready: true, Job: r.job}, nil
	}})
	go func() { _ = r.writer.Run(t.Context()) }()
	r.rest(time.Second)
	return r
}

func (r *rig) Update(_ context.Context, plan func(*formats.Image) ([]formats.Write, error)) (*formats.Image, error) {
	writes, err := plan(r.image)
	for _, w := range writes {
		r.image.Put(w.Addr, w.Data[:])
		r.writes++
	}
	return r.image, err
}

func (r *rig) rest(d time.Duration) {
	for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(200 * time.Millisecond) {
		look := reader.Sighting{At: time.Now(), Tags: []reader.Tag{{UID: r.image.UIDHex(), Reading: new(tags.Decode(r.image))}}}
		r.store.Observe(look)
		r.writer.Observe(look)
		synctest.Wait()
	}
}

func (r *rig) slot() slots.Slot {
	snapshot, _ := r.store.Snapshot()
	return snapshot.Slots[0]
}

func (r *rig) want(when string, grams float64) {
	r.t.Helper()
	if got := *tags.Decode(r.image).Filament.RemainingG; got != grams {
		r.t.Errorf("%s the tag states %v g, want %v", when, got, grams)
	}
}

func TestTheAmountIsWrittenOnlyAtRest(t *testing.T) {
	for _, format := range []string{"openprinttag", "tigertag"} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, format)
			r.job = printer.Paused
			r.store.AddUsed(0, r.slot().Load, 150)
			r.rest(time.Minute)
			r.want("during a job", 800)
			r.job = printer.Complete
			r.rest(restTime / 2)
			r.want("just after it", 800)
			r.rest(restTime)
			r.want("at rest", 650)
			before := r.writes
			if r.rest(2 * time.Minute); r.writes != before || *r.slot().RemainingG != 650 {
				t.Errorf("%d more writes, and the slot has %v g", r.writes-before, *r.slot().RemainingG)
			}
		})
	}
}

func TestTheAmountRisesOnlyOnTheUsersWord(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, "tigertag")
		r.store.SetLink(0, r.slot().Load, slots.Link{Filament: formats.Filament{SpoolID: 1, RemainingG: new(950.0)}})
		r.rest(time.Minute)
		r.want("with more in Spoolman", 800)
		r.writer.Vouch(r.slot(), 950)
		r.rest(time.Minute)
		r.want("once the user has said so", 950)
	})
}

func TestAFactoryTagTakesEveryAmountInOneWriteAfterTheFirst(t *testing.T) {
	image, err := dump.Load(testfiles.Shared(t, "tags/openprinttag/real-prusament-pla-proxmark.bin"))
	if err != nil {
		t.Fatal(err)
	}
	for n, grams := range []float64{900, 700, 300, 0} {
		writes, err := plan(tags, image, grams)
		for _, w := range writes {
			image.Put(w.Addr, w.Data[:])
		}
		if left := tags.Decode(image).Filament.RemainingG; err != nil || *left != grams || n > 0 && len(writes) != 1 {
			t.Errorf("%v g took %d writes: %v", grams, len(writes), err)
		}
	}
}
