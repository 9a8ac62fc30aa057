//go:build integration

package panel

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/panel"
	"spoolagent/internal/util/watch"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// source serves the panel with whatever slots and job a test gives it.
type source struct {
	slots watch.Value[slots.Snapshot]
	job   watch.Value[*panel.Job]
	guard watch.Value[*panel.Guard]
	url   string
	stop  func()
}

func serve(t *testing.T, list ...slots.Slot) *source {
	s := &source{}
	s.show(list...)
	s.listen(t, "127.0.0.1:0")
	return s
}

func (s *source) listen(t *testing.T, address string) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		server := &panel.Server{Slots: s.slots.Get, Job: s.job.Get, Guard: s.guard.Get, Title: "Spools", Instance: "sample"}
		if err := server.Serve(ctx, listener); err != nil {
			t.Error(err)
		}
	})
	s.url = "http://" + listener.Addr().String()
	s.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(s.stop)
}

func (s *source) show(list ...slots.Slot) {
	snapshot := slots.Snapshot{Tools: map[int]int{}}
	for n, slot := range list {
		slot.Slot, slot.Tool, snapshot.Tools[n] = n, n, n
		snapshot.Slots = append(snapshot.Slots, slot)
	}
	s.slots.Set(snapshot)
}

// check runs the real check on a job, and shows it in the given state.
func (s *source) check(file, state string, tools ...job.Tool) {
	s.job.Set(&panel.Job{File: file, State: state, At: time.Now(), Report: s.compare(tools...)})
}

func (s *source) compare(tools ...job.Tool) compare.Report {
	snapshot, _ := s.slots.Get()
	return compare.New(profiles.Default(), compare.Options{}).Check(job.Job{Tools: tools}, snapshot)
}

func loaded(f formats.Filament) slots.Slot {
	s := slots.Slot{State: slots.Loaded, Source: slots.FromTag, Stated: f, TagInRange: true, LastSeen: time.Now(), ReaderOK: true}
	s.Filament, s.Assumed = profiles.Default().Complete(f)
	return s
}

// fourSpools has each source of the amount left.
func fourSpools() []slots.Slot {
	red := loaded(formats.Filament{
		Brand: "ELEGOO", Material: "PLA", Colors: []string{"#E23A34"}, WeightG: 1000, RemainingG: new(742.0), SpoolID: 12,
		NozzleMinC: 190, NozzleMaxC: 230,
	})
	red.RemainingSource, red.SpoolmanURL = slots.FromSpoolman, "http://127.0.0.1:7912/spool/show/12"
	blue := loaded(formats.Filament{
		Brand: "Prusament", Name: "Ocean Blue", Material: "PETG", Colors: []string{"#1E78D6"}, WeightG: 1000, RemainingG: new(915.0),
		NozzleMinC: 240, NozzleMaxC: 260, BedMinC: 70, BedMaxC: 90, DryingC: 55, DryingHours: 6,
	})
	blue.RemainingSource = slots.FromTag
	silk := loaded(formats.Filament{
		Brand: "eSUN", Name: "Silk Magic", Material: "PLA", Colors: []string{"#F6C026", "#1FAF6B"}, WeightG: 1000, RemainingG: new(310.0),
		NozzleMinC: 205, NozzleMaxC: 225, BedMinC: 45, BedMaxC: 60, DryingC: 50, DryingHours: 8,
	})
	silk.RemainingSource, silk.Estimate = slots.FromEstimate, &slots.Estimate{G: 310, MinG: 270, MaxG: 350}
	silk.TagInRange, silk.LastSeen = false, time.Now().Add(-12*time.Minute)
	white := loaded(formats.Filament{
		Brand: "Polymaker", Name: "PolyLite", Material: "ASA", Colors: []string{"#F7F7F4"}, WeightG: 1000, RemainingG: new(560.0), SpoolID: 31,
		NozzleMinC: 240, NozzleMaxC: 260, BedMinC: 75, BedMaxC: 95, DryingC: 70, DryingHours: 7,
	})
	white.RemainingSource, white.SpoolmanURL = slots.FromSpoolman, "http://127.0.0.1:7912/spool/show/31"
	return []slots.Slot{red, blue, silk, white}
}

// oddSlots has every state but the usual one.
func oddSlots() []slots.Slot {
	doubted := loaded(formats.Filament{Brand: "Bambu Lab", Material: "PA", Type: "PA-CF", Colors: []string{"#111111"}, ColorName: "Midnight", Abrasive: true, WeightG: 500})
	doubted.TagInRange, doubted.LastSeen = false, time.Now().Add(-3*time.Hour)
	doubted.Unconfirmed, doubted.Notice = true, "The tag has not come by, so the spool may have been swapped."
	doubted.Candidates = []slots.Candidate{
		{Filament: doubted.Filament}, {Spool: 2, Filament: formats.Filament{Material: "PETG", Colors: []string{"#1E78D6"}}}, {SomethingElse: true},
	}
	doubted.Evidence = []string{"Its tag was read here.", "The tag left while nothing was feeding."}
	manual := loaded(formats.Filament{Material: "TPU"})
	manual.Source, manual.TagInRange = slots.FromManual, false
	blank := loaded(formats.Filament{UID: "04A1B2C3D4E5F6"})
	blank.Notice = "The tag is blank."
	return []slots.Slot{
		doubted, manual, blank,
		{State: slots.Empty, ReaderOK: true},
		{State: slots.Unknown, ReaderFault: "The PN532 does not answer; check its wiring."},
		{State: slots.Unknown},
		{State: slots.Unknown, NoReader: true},
	}
}

var twoTools = []job.Tool{
	{Tool: 0, Material: "ABS", Color: "#202020", NozzleC: 255, Grams: 38},
	{Tool: 1, Material: "PETG", Color: "#1E78D6", NozzleC: 250, Grams: 12},
}
