package compare

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/internal/check/job"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// loaded returns a slot as the store would publish it, with typical values.
func loaded(f formats.Filament, changes ...func(*slots.Slot)) slots.Slot {
	s := slots.Slot{State: slots.Loaded, ReaderOK: true}
	s.Filament, s.Assumed = profiles.Default().Complete(f)
	for _, change := range changes {
		change(&s)
	}
	return s
}

func of(material string, colors ...string) slots.Slot {
	return loaded(formats.Filament{Type: material, Colors: colors})
}

func snapshotOf(list ...slots.Slot) slots.Snapshot {
	snap := slots.Snapshot{Slots: list, Tools: map[int]int{}}
	for n := range list {
		list[n].Slot, list[n].Tool, snap.Tools[n] = n, n, n
	}
	return snap
}

func jobOf(tools ...job.Tool) job.Job { return job.Job{Tools: tools} }

func checker(o Options) *Checker { return New(profiles.Default(), o) }

// summary lists a report's findings as in "T0 slot 1 material hold".
func summary(r Report) string {
	var lines []string
	for _, f := range r.Findings {
		line := fmt.Sprintf("T%d slot %d %s %s", f.Tool, f.Slot, f.Kind, f.Level)
		if f.Doubt {
			line += " doubt"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func expect(t *testing.T, r Report, want string) {
	t.Helper()
	if got := summary(r); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func left(grams float64, source slots.Source, e *slots.Estimate) func(*slots.Slot) {
	return func(s *slots.Slot) { s.RemainingG, s.RemainingSource, s.Estimate = &grams, source, e }
}

func deadReader(s *slots.Slot)  { s.ReaderOK, s.ReaderFault = false, "no answer" }
func unconfirmed(s *slots.Slot) { s.Unconfirmed = true }

var (
	pla     = formats.Filament{Type: "PLA"}
	ranged  = formats.Filament{Type: "PLA", NozzleMinC: 190, NozzleMaxC: 230, BedMinC: 50, BedMaxC: 60, DiameterMM: 1.75}
	wantPLA = job.Tool{Material: "PLA"}
)

// oneToolCases gives each the one kind of finding that it must raise, or none.
var oneToolCases = []struct {
	name string
	want job.Tool
	slot slots.Slot
	kind Kind
}{
	{"right spool", job.Tool{Material: "PLA", NozzleC: 215, BedC: 60, DiameterMM: 1.75, Grams: 10}, loaded(ranged), ""},
	{"variant", wantPLA, of("PLA+ Silk"), ""},
	{"nothing stated", job.Tool{}, of("PETG"), ""},
	{"colour of a one-tool job", job.Tool{Material: "PLA", Color: "#FFFFFF"}, of("PLA", "#000000"), ""},
	{"assumed values", job.Tool{Material: "PLA", NozzleC: 255, BedC: 90, DiameterMM: 2.85}, of("PLA"), ""},
	{"another polymer", wantPLA, of("PETG"), KindMaterial},
	{"another polymer, and so too hot", job.Tool{Material: "PC", NozzleC: 290, BedC: 110}, loaded(ranged), KindMaterial},
	{"empty", wantPLA, slots.Slot{State: slots.Empty}, KindEmpty},
	{"filler", job.Tool{Material: "PA"}, of("PA6-CF"), KindFiller},
	{"filler named by the profile", job.Tool{Material: "PETG", Profile: "Acme PETG Carbon Fiber @0.4"}, of("PETG-CF"), ""},
	{"filler in the printer's name", job.Tool{Material: "PETG", Profile: "Acme PETG @X1 Carbon"}, of("PETG-CF"), KindFiller},
	{"relative", job.Tool{Material: "ASA", Profile: "Generic ABS - Copy"}, of("ABS"), KindRelative},
	{"support material for a part", wantPLA, of("PLA-S"), KindMaterial},
	{"support material for supports", job.Tool{Material: "PLA", Support: true}, of("PLA-S"), ""},
	{"plain filament for supports", job.Tool{Material: "PETG", Support: true}, of("PETG"), ""},
	{"plain filament for a breakaway", job.Tool{Material: "PLA", Profile: "Acme Support For PLA @X1", Support: true}, of("PLA"), KindFiller},
	{"a breakaway", job.Tool{Material: "PLA", Profile: "Acme Support For PLA/PETG", Support: true}, of("PLA-S"), ""},
	{"strange name on the tag", wantPLA, of("Unobtainium"), KindUnknownMaterial},
	{"strange name in the job", job.Tool{Material: "Unobtainium"}, of("PLA"), KindUnknownMaterial},
	{"the same strange name", job.Tool{Material: "unobtainium"}, of("Unobtainium"), ""},

	{"diameter", job.Tool{DiameterMM: 2.85}, loaded(ranged), KindDiameter},
	{"measured diameter", job.Tool{DiameterMM: 1.68}, loaded(ranged), ""},
	{"nominal diameter", job.Tool{DiameterMM: 3}, loaded(formats.Filament{Type: "PLA", DiameterMM: 2.85}), ""},

	{"9 over", job.Tool{NozzleC: 239}, loaded(ranged), ""},
	{"10 over", job.Tool{NozzleC: 240}, loaded(ranged), KindNozzle},
	{"30 over", job.Tool{NozzleC: 260}, loaded(ranged), KindNozzle},
	{"31 over", job.Tool{NozzleC: 261}, loaded(ranged), KindNozzleFar},
	{"31 under", job.Tool{NozzleC: 159}, loaded(ranged), KindNozzleFar},
	{"first layer over", job.Tool{NozzleC: 220, FirstLayerNozzleC: 245}, loaded(ranged), KindNozzle},
	{"near a lone target", job.Tool{NozzleC: 235, BedC: 65}, loaded(formats.Filament{Type: "PLA", NozzleC: 210, BedC: 35}), ""},
	{"far from a lone target", job.Tool{Material: "PLA", NozzleC: 270}, loaded(formats.Filament{Type: "PLA", NozzleC: 210}), KindNozzle},
	{"the owner's own target", job.Tool{NozzleC: 250}, loaded(ranged, func(s *slots.Slot) { s.NozzleC, s.Assumed = 250, nil }), ""},
	{"only a maximum", job.Tool{NozzleC: 150}, loaded(formats.Filament{Type: "PLA", NozzleMaxC: 220}), ""},
	{"bed far out", job.Tool{BedC: 110}, loaded(ranged), KindBed},

	{"just enough", job.Tool{Grams: 100}, loaded(pla, left(100, slots.FromSpoolman, nil)), ""},
	{"too little", job.Tool{Grams: 100}, loaded(pla, left(99, slots.FromTag, nil)), KindAmount},
	{"none left", job.Tool{Grams: 0.5}, loaded(pla, left(0, slots.FromSpoolman, nil)), KindAmount},
	{"more than a full spool", job.Tool{Grams: 600}, loaded(formats.Filament{Type: "PLA", WeightG: 500}), KindAmount},
	{"too little by length", job.Tool{LengthMM: 100_000}, loaded(pla, left(200, slots.FromTag, nil)), KindAmount},
	{"too little only by an assumed density", job.Tool{LengthMM: 100_000}, loaded(pla, left(285, slots.FromTag, nil)), ""},
	{"estimate wholly short", job.Tool{Grams: 100}, loaded(pla, left(60, slots.FromEstimate, &slots.Estimate{G: 60, MinG: 30, MaxG: 99})), KindAmount},
	{"estimate partly short", job.Tool{Grams: 100}, loaded(pla, left(60, slots.FromEstimate, &slots.Estimate{G: 60, MinG: 20, MaxG: 100})), KindAmountLow},
	{"estimate likely enough", job.Tool{Grams: 100}, loaded(pla, left(120, slots.FromEstimate, &slots.Estimate{G: 120, MinG: 80, MaxG: 160})), ""},
	{"estimate beside Spoolman", job.Tool{Grams: 100}, loaded(pla, left(500, slots.FromSpoolman, &slots.Estimate{G: 60, MinG: 30, MaxG: 90})), ""},

	{"unknown slot", wantPLA, slots.Slot{State: slots.Unknown}, KindUnknown},
	{"only a UID", wantPLA, loaded(formats.Filament{UID: "04AABB"}), KindUnknown},
	{"dead reader", wantPLA, loaded(pla, deadReader), KindReader},
	{"dead reader, and so unknown", wantPLA, slots.Slot{State: slots.Unknown, ReaderFault: "no answer"}, KindReader},
	{"reader not yet tried", wantPLA, loaded(pla, func(s *slots.Slot) { s.ReaderOK = false }), ""},
	{"unconfirmed", wantPLA, loaded(pla, unconfirmed), KindUnconfirmed},
}

func TestFindingsOfOneTool(t *testing.T) {
	holds := []Kind{KindMaterial, KindEmpty, KindDiameter, KindAmount, KindNozzleFar}
	for _, c := range oneToolCases {
		t.Run(c.name, func(t *testing.T) {
			r := checker(Options{}).Check(jobOf(c.want), snapshotOf(c.slot))
			want, verdict := "", OK
			if c.kind != "" {
				if verdict = Warn; slices.Contains(holds, c.kind) {
					verdict = Hold
				}
				want = fmt.Sprintf("T0 slot 0 %s %s", c.kind, verdict)
			}
			if c.slot.Unconfirmed {
				want += " doubt"
			}
			expect(t, r, want)
			if r.Verdict != verdict || r.Tools[0].Verdict != verdict {
				t.Errorf("the verdicts are %s and %s, want %s", r.Verdict, r.Tools[0].Verdict, verdict)
			}
		})
	}
}

func TestEachKindCanBeSet(t *testing.T) {
	for _, c := range oneToolCases {
		for _, level := range []Level{Hold, Warn, Ignore} {
			r := checker(Options{Levels: map[Kind]Level{c.kind: level}}).Check(jobOf(c.want), snapshotOf(c.slot))
			got := Ignore
			if i := slices.IndexFunc(r.Findings, func(f Finding) bool { return f.Kind == c.kind }); i >= 0 {
				got = r.Findings[i].Level
			}
			if c.kind != "" && got != level {
				t.Errorf("%s set to %s: got %q", c.name, level, summary(r))
			}
		}
	}
}

func TestAGraverEchoIsKept(t *testing.T) {
	c := checker(Options{Levels: map[Kind]Level{KindMaterial: Warn}})
	r := c.Check(jobOf(job.Tool{Material: "PC", NozzleC: 290, BedC: 110}), snapshotOf(loaded(ranged)))
	expect(t, r, "T0 slot 0 nozzle_far hold; T0 slot 0 material warn")
}

func TestAbrasive(t *testing.T) {
	c := checker(Options{SoftNozzle: func(tool int) bool { return tool != 1 }})
	j := jobOf(job.Tool{Tool: 0}, job.Tool{Tool: 1}, job.Tool{Tool: 2}, job.Tool{Tool: 3})
	snap := snapshotOf(of("PA6-CF"), of("PA6-CF"), of("PLA"), loaded(formats.Filament{Type: "PLA", Abrasive: true}))
	expect(t, c.Check(j, snap), "T0 slot 0 abrasive warn; T3 slot 3 abrasive warn")
	expect(t, checker(Options{}).Check(j, snap), "")
}

func TestColors(t *testing.T) {
	twoTools := func(a, b string) job.Job {
		return jobOf(job.Tool{Material: "PLA", Color: a}, job.Tool{Tool: 1, Material: "PLA", Color: b})
	}
	c := checker(Options{})
	for _, alike := range [][2]string{{"#FF0000", "#C12E1F"}, {"#0000FF", "#0A2989"}, {"#00FF00", "#00AE42"}, {"#000000", "#3D3E3D"}} {
		expect(t, c.Check(twoTools(alike[0], "#FFFFFF"), snapshotOf(of("PLA", alike[1]), of("PLA"))), "")
	}
	for _, unlike := range [][2]string{{"#FFFF00", "#FFFFFF"}, {"#0000FF", "#000000"}, {"#FF0000", "#00AE42"}} {
		expect(t, c.Check(twoTools(unlike[0], "#FFFFFF"), snapshotOf(of("PLA", unlike[1]), of("PLA"))), "T0 slot 0 color warn")
	}
	expect(t, c.Check(twoTools("#FF0000", "#0000FF"), snapshotOf(of("PLA", "#0000FF", "#FF0000"), of("PLA", "#0000FF"))), "")
	seeThrough := loaded(formats.Filament{Type: "PLA", Colors: []string{"#000000"}, Transparency: 1})
	expect(t, c.Check(twoTools("#FFFFFF", "#0000FF"), snapshotOf(seeThrough, of("PLA"))), "")
	expect(t, c.Check(twoTools("#FF8000", "#FF8000"), snapshotOf(of("PLA", "#000000"), of("PLA", "#FFFFFF"))), "")
}

func TestMixedMaterialsShareOneBed(t *testing.T) {
	j := jobOf(job.Tool{Material: "PLA", BedC: 75}, job.Tool{Tool: 1, Material: "PETG", BedC: 80})
	expect(t, checker(Options{}).Check(j, snapshotOf(loaded(ranged), of("PETG"))), "")
}

func TestRouting(t *testing.T) {
	anyTool := job.Job{AnyTool: true, Tools: []job.Tool{wantPLA}}
	onlyT2 := jobOf(job.Tool{Tool: 2, Material: "PLA"})
	two := func() slots.Snapshot { return snapshotOf(of("PETG"), of("PLA")) }
	remapped := two()
	remapped.Tools = map[int]int{2: 0}
	for name, c := range map[string]struct {
		printer Printer
		job     job.Job
		snap    slots.Snapshot
		want    string
	}{
		"no T line, tool unknown": {Printer{ActiveTool: -1}, anyTool, two(), "T0 slot 0 material hold"},
		"no T line, T1 active":    {Printer{ActiveTool: 1}, anyTool, two(), ""},
		"T0 named, T1 active":     {Printer{ActiveTool: 1}, jobOf(wantPLA), two(), "T0 slot 0 material hold"},
		"bypass":                  {Printer{Bypass: true}, anyTool, two(), "T0 slot -1 no_slot warn"},
		"tool with no slot":       {Printer{}, onlyT2, two(), "T2 slot -1 no_slot warn"},
		"remapped tool":           {Printer{}, onlyT2, remapped, "T2 slot 0 material hold"},
		"lone slot, wrong":        {Printer{}, onlyT2, snapshotOf(of("PETG")), "T2 slot 0 material hold"},
		"lone slot, right":        {Printer{}, onlyT2, snapshotOf(of("PLA")), ""},
		"lone slot on a changer":  {Printer{ChangesTools: true}, onlyT2, snapshotOf(of("PETG")), "T2 slot -1 no_slot warn"},
		"no slots":                {Printer{}, anyTool, slots.Snapshot{}, "T0 slot -1 no_slot warn"},
	} {
		t.Run(name, func(t *testing.T) { expect(t, checker(Options{}).CheckOn(c.printer, c.job, c.snap), c.want) })
	}
}

func TestToolsThatShareASlotAddUp(t *testing.T) {
	snap := snapshotOf(loaded(pla, left(100, slots.FromSpoolman, nil)))
	snap.Tools = map[int]int{0: 0, 3: 0}
	r := checker(Options{}).Check(jobOf(job.Tool{Grams: 60}, job.Tool{Tool: 3, Grams: 40.2}), snap)
	expect(t, r, "T0 slot 0 amount hold")
	if want := "T0 and T3 together need 101 g, but slot 0 has 100 g left, says Spoolman."; !strings.HasPrefix(r.Findings[0].Message, want) {
		t.Errorf("got %q", r.Findings[0].Message)
	}
}

func TestAFileThatIsPartlyReadIsNeverHeld(t *testing.T) {
	j := job.Job{Tools: []job.Tool{wantPLA}, Notice: "The file is cut short.", Partial: true}
	expect(t, checker(Options{}).Check(j, snapshotOf(of("PETG"))), "T0 slot 0 material warn; T-1 slot -1 file warn")
	expect(t, checker(Options{Levels: map[Kind]Level{KindFile: Ignore}}).Check(j, snapshotOf(of("PLA"))), "")
}

func TestMessagesPointToTheRightSlot(t *testing.T) {
	red := loaded(formats.Filament{Brand: "Acme", Type: "PETG", Colors: []string{"#FF0000"}})
	const problem = "T0 needs PLA, but slot 0 has red Acme PETG. Load PLA in slot 0"
	second := func(material string) job.Job { return jobOf(wantPLA, job.Tool{Tool: 1, Material: material}) }
	for _, c := range []struct {
		job    job.Job
		others []slots.Slot
		want   string
	}{
		{jobOf(wantPLA), []slots.Slot{of("ABS"), of("PLA-CF"), of("PLA+", "#000000")}, "; slot 3 has black PLA+."},
		{jobOf(wantPLA), []slots.Slot{of("Foo"), loaded(pla, unconfirmed), {State: slots.Empty}}, "."},
		{jobOf(job.Tool{Material: "PLA", Grams: 50}), []slots.Slot{loaded(pla, left(5, slots.FromTag, nil))}, "."},
		{second("PLA"), []slots.Slot{of("PLA")}, "."},
		{second("PETG"), []slots.Slot{of("PLA")}, "; slot 1 has PLA."},
	} {
		r := checker(Options{}).Check(c.job, snapshotOf(append([]slots.Slot{red}, c.others...)...))
		if got := r.Findings[0].Message; got != problem+c.want {
			t.Errorf("got %q, want it to end %q", got, c.want)
		}
	}
}

func TestUntrustedTextStaysOneShortLine(t *testing.T) {
	hostile := "PETG\n\x1b[2J\u202e" + strings.Repeat("x", 5000)
	r := checker(Options{}).Check(jobOf(job.Tool{Material: "PLA\r\nM112"}), snapshotOf(loaded(formats.Filament{Brand: hostile, Type: hostile})))
	var text strings.Builder
	if err := r.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	if m := r.Findings[0].Message; len(m) > 200 || strings.Contains(m, "\n") || strings.ContainsAny(text.String(), "\r\x1b\u202e") {
		t.Errorf("got %q", text.String())
	}
}

func TestJSON(t *testing.T) {
	want := job.Tool{Material: "PLA", Color: "#FF0000", NozzleC: 215, Grams: 1.5}
	for text, r := range map[string]Report{
		`{"verdict":"ok","tools":[],"findings":[]}`: checker(Options{}).Check(job.Job{}, slots.Snapshot{}),
		`{"verdict":"ok","tools":[{"tool":0,"material":"PLA","color":"#FF0000","nozzle_c":215,"grams":1.5,"slot":0,` +
			`"loaded":{"material":"PLA+"},"verdict":"ok"}],"findings":[]}`: checker(Options{}).Check(jobOf(want), snapshotOf(of("PLA+"))),
	} {
		if got, err := json.Marshal(r); err != nil || string(got) != text {
			t.Errorf("got %s, %v; want %s", got, err, text)
		}
	}
}

func TestCheckWantComparesColour(t *testing.T) {
	snap := snapshotOf(of("PLA", "#000000"))
	expect(t, checker(Options{}).CheckWant(Want{Material: "pla", Color: "ffffff"}, snap), "T0 slot 0 color warn")
	expect(t, checker(Options{}).CheckWant(Want{Material: "pla", Color: "mauve"}, snap), "")
	expect(t, checker(Options{}).CheckWant(Want{Tool: 2, Material: "pla"}, snap), "T2 slot -1 no_slot warn")
}

func TestFacts(t *testing.T) {
	asa := formats.Filament{Type: "ASA-CF", NozzleMinC: 250, NozzleMaxC: 280}
	got := checker(Options{SoftNozzle: func(int) bool { return true }}).Facts(snapshotOf(loaded(asa, unconfirmed), slots.Slot{State: slots.Empty}))
	want := map[int]ToolFacts{
		0: {
			Standing: []Kind{KindAbrasive, KindUnconfirmed}, Label: "ASA-CF", Words: "ASA CF", Polymer: "ASA", Filler: "CF",
			Same: []string{"ASA"}, Relatives: []string{"ABS"}, Nozzle: Heat{250, 280, true}, Colors: [][3]float64{},
		},
		1: {Slot: 1, Standing: []Kind{KindEmpty}, Same: []string{}, Relatives: []string{}, Colors: [][3]float64{}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
