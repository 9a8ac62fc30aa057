package compare

import (
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/check/job"
	"spoolagent/slots"
)

var somethingElse = slots.Slot{}

// either returns a slot in doubt between some spools.
func either(spools ...slots.Slot) slots.Slot {
	s := spools[0]
	s.Spool, s.Unconfirmed = 1, true
	for i, spool := range spools {
		c := slots.Candidate{SomethingElse: true}
		if spool.State == slots.Loaded {
			c = slots.Candidate{Spool: uint64(i + 1), Filament: spool.Filament, Assumed: spool.Assumed, RemainingSource: spool.RemainingSource}
		}
		s.Candidates = append(s.Candidates, c)
	}
	return s
}

func TestDoubtMattersOnlyWhereItChangesTheVerdict(t *testing.T) {
	for name, c := range map[string]struct {
		slot slots.Slot
		want string
	}{
		"all suit":                   {either(of("PLA"), of("Silk PLA")), ""},
		"all that are known suit":    {either(of("PLA"), of("PLA+"), somethingElse), "T0 slot 0 unconfirmed warn doubt"},
		"the less likely is wrong":   {either(of("PLA"), of("PETG")), "T0 slot 0 material hold doubt"},
		"the likelier is wrong":      {either(of("PETG"), of("PLA"), somethingElse), "T0 slot 0 material hold doubt"},
		"wrong, or something else":   {either(of("PETG"), somethingElse), "T0 slot 0 material hold doubt"},
		"wrong, with no candidates":  {loaded(formats.Filament{Type: "PETG"}, unconfirmed), "T0 slot 0 material hold doubt"},
		"all are wrong":              {either(of("PETG"), of("ABS")), "T0 slot 0 material hold"},
		"one would only be warned":   {either(of("PLA"), of("PLA-CF")), "T0 slot 0 filler warn doubt"},
		"one has too little left":    {either(of("PLA"), loaded(pla, left(5, slots.FromSpoolman, nil))), "T0 slot 0 amount hold doubt"},
		"one names no material":      {either(of("PLA"), loaded(formats.Filament{UID: "04AA"})), "T0 slot 0 unknown warn doubt"},
		"a dead reader is not doubt": {loaded(formats.Filament{Type: "PETG"}, deadReader), "T0 slot 0 material hold; T0 slot 0 reader warn"},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, checker(Options{}).Check(jobOf(job.Tool{Material: "PLA", Grams: 50}), snapshotOf(c.slot)), c.want)
		})
	}
}

func TestDoubtNeverWeakensAHold(t *testing.T) {
	for _, c := range oneToolCases {
		for _, level := range []Level{Hold, Warn, Ignore} {
			checker := checker(Options{Levels: map[Kind]Level{KindUnconfirmed: level}})
			if c.slot.State != slots.Loaded || c.slot.Unconfirmed {
				continue
			}
			sure := checker.Check(jobOf(c.want), snapshotOf(c.slot)).Verdict
			if got := checker.Check(jobOf(c.want), snapshotOf(either(c.slot, somethingElse))).Verdict; got.rank() < sure.rank() {
				t.Errorf("%s, with unconfirmed at %s: %s became %s", c.name, level, sure, got)
			}
		}
	}
}

func TestADoubtIsNotToldAsAFact(t *testing.T) {
	r := checker(Options{}).Check(jobOf(wantPLA), snapshotOf(either(of("PLA"), of("PETG", "#FF0000"))))
	if want := "T0 needs PLA, but slot 0 may have red PETG. Look at the slot"; !strings.HasPrefix(r.Findings[0].Message, want) {
		t.Errorf("got %q", r.Findings[0].Message)
	}
}

func TestFactsCoverEachCandidate(t *testing.T) {
	got := checker(Options{}).Facts(snapshotOf(either(of("PLA"), of("PETG"), somethingElse)))[0]
	if got.Polymer != "PLA" || len(got.Others) != 1 || got.Others[0].Polymer != "PETG" || len(got.Standing) != 1 {
		t.Errorf("got %+v", got)
	}
}
