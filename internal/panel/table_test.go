package panel

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/slots"
)

func TestTable(t *testing.T) {
	now := time.Now()
	red, doubted, manual := spoolOf("PLA"), spoolOf("ABS\x1b[2J\t\n"), spoolOf("TPU")
	red.Brand, red.Colors, red.TagInRange = "ELEGOO", []string{"#FF0000"}, true
	red.NozzleMinC, red.NozzleMaxC, red.BedC, red.Assumed = 190, 230, 55, []string{"bed_c"}
	red.RemainingG, red.RemainingSource = new(0.0), slots.FromSpoolman
	doubted.Slot, doubted.Tool, doubted.LastSeen, doubted.Unconfirmed, doubted.Notice = 1, 1, now.Add(-3*time.Hour), true, "Swapped?"
	doubted.RemainingG, doubted.RemainingSource, doubted.Estimate = new(300.0), slots.FromEstimate, &slots.Estimate{MinG: 250, MaxG: 350}
	other := spoolOf("PETG")
	doubted.Candidates = []slots.Candidate{{Filament: doubted.Filament}, {Filament: other.Filament}, {SomethingElse: true}}
	doubted.Evidence, red.Evidence = []string{"Its tag was read.", "Its tag left."}, []string{"Old news.", "Its tag was read."}
	other.Slot, other.Tool, other.Source, other.ReaderOK, other.NoReader = 4, -1, slots.FromChanger, false, true
	manual.Slot, manual.Tool, manual.Source = 2, 2, slots.FromManual
	dead := slots.Slot{Slot: 3, Tool: -1, State: slots.Unknown, ReaderFault: "Check the wiring."}

	var out strings.Builder
	list := ListSlots(slots.Snapshot{Slots: []slots.Slot{red, doubted, manual, dead, other}, Tools: map[int]int{0: 0, 1: 1, 2: 2, 3: 0}})
	list.Tap = &slots.Tap{Candidate: slots.Candidate{Filament: red.Filament}}
	if err := list.WriteTable(&out, now); err != nil {
		t.Fatal(err)
	}
	want := `SLOT  TOOL   SPOOL            NOZZLE      BED     LEFT                  TAG
0     T0,T3  ELEGOO PLA, red  190-230 °C  55 °C*  0 g (Spoolman)        in range
1     T1     ABS [2J          -           -       250-350 g (estimate)  remembered, seen 3 h ago; unconfirmed
2     T2     TPU              -           -       -                     set by hand
3     -      unknown          -           -       -                     reader fault
4     -      PETG             -           -       -                     from the changer; no reader

* Typical for the material; not stated for this spool.
Slot 0: Its tag was read.
Slot 1: Not sure. Likely ABS [2J; or PETG; or something else.
Slot 1: Its tag was read.
Slot 1: Its tag left.
Slot 1: Swapped?
Slot 3: Check the wiring.
Scanned: ELEGOO PLA, red. The next slot that you load takes it.
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestAnAssumedTemperatureIsNeverShownAsStated(t *testing.T) {
	full := formats.Filament{NozzleC: 210, NozzleMinC: 190, NozzleMaxC: 230}
	for assumed, want := range map[string]figure{
		"":                                   {Text: "190-230 °C"},
		"nozzle_min_c nozzle_max_c":          {Text: "210 °C"},
		"nozzle_c nozzle_min_c":              {Text: "up to 230 °C"},
		"nozzle_c nozzle_max_c":              {Text: "from 190 °C"},
		"nozzle_c nozzle_min_c nozzle_max_c": {Text: "190-230 °C", Assumed: true},
	} {
		if got := nozzle(slots.Slot{Filament: full, Assumed: strings.Fields(assumed)}); got != want {
			t.Errorf("assuming %q: got %v, want %v", assumed, got, want)
		}
	}
}

func TestColoursAreNamedInPlainWords(t *testing.T) {
	for want, got := range map[string]string{
		"":               colorWords(""),
		"red and blue":   colorWords("", "#FF0000", "#EE0000", "#0000FF"),
		"Lipstick Red":   colorWords("Lipstick Red", "#FF0000"),
		"Ash Gray":       colorWords("Ash Gray", "#888888"),
		"Galaxy (black)": colorWords("Galaxy", "#111111"),
		"Natural":        colorWords("Natural"),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
