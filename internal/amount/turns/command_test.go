package turns

import (
	"context"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
)

func TestSpoolmanIsChangedOnlyWhenAsked(t *testing.T) {
	store, stored := slots.Open(slots.Options{Tools: []int{0}}), 0.0
	if err := store.Set(0, formats.Filament{Material: "PLA", WeightG: 1000}); err != nil {
		t.Fatal(err)
	}
	c := Command{Slots: store, Corrected: func(slots.Slot, float64) {}, SetSpoolman: func(_ context.Context, _ int, grams float64) error {
		stored = grams
		return nil
	}}
	try := func(p commands.Params, words string, want float64) {
		t.Helper()
		answer, err := c.Handle(t.Context(), p)
		if err != nil {
			answer = err.Error()
		}
		if !strings.Contains(answer, words) || stored != want {
			t.Errorf("%v gave %q and stored %v g, want %q and %v g", p, answer, stored, words, want)
		}
	}
	try(commands.Params{}, "is not known", 0)
	try(commands.Params{"GRAMS": "1200"}, "leave out the weight of the empty spool", 0)
	try(commands.Params{"GRAMS": "NaN"}, "must be a number", 0)
	try(commands.Params{"ESTIMATE": "1"}, "no estimate yet", 0)
	try(commands.Params{"GRAMS": "300g"}, "has 300 g left", 0)
	snapshot, _ := store.Snapshot()
	store.SetLink(0, snapshot.Slots[0].Load, slots.Link{URL: "page", Filament: formats.Filament{SpoolID: 1, RemainingG: new(900.0)}})
	store.SetEstimate(0, snapshot.Slots[0].Load, &slots.Estimate{G: 310, MinG: 280, MaxG: 340})
	try(commands.Params{}, "To correct Spoolman", 0)
	try(commands.Params{"ESTIMATE": "1"}, "Spoolman now gives", 310)
}
