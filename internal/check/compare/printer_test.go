package compare

import (
	"slices"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

var (
	stock       = printer.Nozzle{Extruder: "extruder", MaxC: 300, DiameterMM: 0.4}
	usualLimits = Printer{Nozzles: map[int]printer.Nozzle{0: stock, 1: stock}, BedMaxC: 120}
)

func TestTheJobAgainstThePrinter(t *testing.T) {
	sized := func(sizes string) string {
		return orca("T0\n"+layer+"T1\n"+layer, "filament_type = PLA;PLA", "nozzle_diameter = "+sizes)
	}
	both := in(of("PLA"), of("PLA"))
	checkFiles(t, usualLimits, []fileCase{
		{"over the nozzle's limit", single("PPS", "", 320, "M109 S320\n"), in(of("PPS")), "T0 slot 0 too_hot hold"},
		{"by the settings alone", single("PPS", "", 320, "PRINT_START\n"), in(of("PPS")), "T0 slot 0 too_hot hold"},
		{"at the limit", single("PA", "", 300, "M109 S300\n"), in(of("PA")), ""},
		{"only to flush", single("PA", "", 280, "M109 S310\nM109 S280\n"), in(of("PA")), "T0 slot 0 too_hot hold"},
		{"whatever is loaded", single("PPS", "", 320, ""), in(slots.Slot{State: slots.Unknown}), "T0 slot 0 too_hot hold; T0 slot 0 unknown warn"},
		{"over the bed's limit", single("PC", "", 280, "M190 S125\n"), in(of("PC")), "T-1 slot -1 too_hot hold"},
		{"an unused filament", orca("T0\n"+layer, "filament_type = PLA;PPS", "nozzle_temperature = 210,320", "hot_plate_temp = 60,130"), in(of("PLA")), ""},

		{"the same nozzle", sized("0.4"), both, ""},
		{"another nozzle, told once", sized("0.6"), both, "T0 slot 0 nozzle_size warn"},
		{"another nozzle on one tool", sized("0.4,0.25"), both, "T1 slot 1 nozzle_size warn"},
		{"Cura's nozzle", cura(";Nozzle diameter = 0.6\n"), in(of("PLA")), "T0 slot 0 nozzle_size warn"},
		{"ideaMaker's nozzle", ideaMaker(";Dimension: 205.000 205.000 205.000 0.800\n"), in(of("PLA")), "T0 slot 0 nozzle_size warn"},
		{"too fine for the spool", sized("0.4"), in(loaded(formats.Filament{Type: "PLA", MinNozzleMM: 0.6}), of("PLA")), "T0 slot 0 nozzle_size warn"},
		{"just wide enough", sized("0.4"), in(loaded(formats.Filament{Type: "PLA", MinNozzleMM: 0.4}), of("PLA")), ""},
	})
}

func TestMixedMaterials(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"PLA", "ABS"}: true, {"ASA", "PLA"}: true, {"PLA", "PC"}: true, {"PLA", "PA6-CF"}: true,
		{"PLA", "PETG"}: false, {"PLA", "TPU"}: false, {"ABS", "TPU"}: false, {"ABS", "PETG"}: false, {"ABS", "PC"}: false,
		{"ABS", "HIPS"}: false, {"PA", "PVA"}: false, {"PA", "Support for PLA"}: false, {"ABS", "Unobtainium"}: false,
	} {
		j := jobOf(job.Tool{Material: pair[0]}, job.Tool{Tool: 1, Material: pair[1]})
		if got := summary(checker(Options{}).Check(j, snapshotOf(of(pair[0]), of(pair[1])))); got != "" && got != "T-1 slot -1 mixed warn" || (got != "") != want {
			t.Errorf("%v: got %q", pair, got)
		}
	}
	asSupport := jobOf(job.Tool{Material: "ABS"}, job.Tool{Tool: 1, Material: "PLA", Support: true})
	expect(t, checker(Options{}).Check(asSupport, snapshotOf(of("ABS"), of("PLA"))), "")
}

func TestBackups(t *testing.T) {
	with := func(grams float64) slots.Slot { return loaded(pla, left(grams, slots.FromSpoolman, nil)) }
	const otherPolymer, short = "T0 slot 0 backup warn", "T0 slot 0 amount hold"
	for name, c := range map[string]struct {
		slots []slots.Slot
		want  string
	}{
		"not needed":                 {in(with(500), of("ABS"), of("ABS")), ""},
		"may be needed":              {in(of("PLA"), of("ABS"), of("PLA")), otherPolymer},
		"barely enough":              {in(with(105), of("ABS"), of("PLA")), otherPolymer},
		"needed, and wrong":          {in(with(50), of("ABS"), of("PLA")), short + "; " + otherPolymer},
		"makes up the amount":        {in(with(50), with(80), of("PLA")), ""},
		"the second is not reached":  {in(with(50), with(80), of("ABS")), ""},
		"the second is reached":      {in(with(50), with(20), of("ABS")), short + "; " + otherPolymer},
		"all together are short":     {in(with(50), with(20), with(20)), short},
		"of unknown amount":          {in(with(50), of("PLA"), of("PLA")), ""},
		"an empty one is passed by":  {in(with(50), slots.Slot{State: slots.Empty}, with(80)), ""},
		"nothing is known of it":     {in(with(50), slots.Slot{State: slots.Unknown}, with(80)), "T0 slot 0 amount_low warn"},
		"it may be of other polymer": {in(of("PLA"), either(of("PLA"), of("ABS")), of("PLA")), otherPolymer},
	} {
		t.Run(name, func(t *testing.T) {
			p := Printer{Backups: map[int][]int{0: {1, 2}}}
			expect(t, checker(Options{}).CheckOn(p, jobOf(job.Tool{Material: "PLA", Grams: 100}), snapshotOf(c.slots...)), c.want)
		})
	}
	busy := jobOf(job.Tool{Material: "PLA", Grams: 100}, job.Tool{Tool: 1, Material: "PLA", Grams: 60})
	expect(t, checker(Options{}).CheckOn(Printer{Backups: map[int][]int{0: {1}}}, busy, snapshotOf(with(50), with(80))), short)
}

func TestSlotsThatWouldSuitInstead(t *testing.T) {
	j := jobOf(wantPLA, job.Tool{Tool: 1, Material: "ABS"}, job.Tool{Tool: 2, Material: "PLA"})
	snap := snapshotOf(of("PETG"), of("PLA"), of("PLA"), of("PLA"), either(of("PLA"), of("TPU")), either(of("PLA"), of("PLA+")))
	r := checker(Options{}).Check(j, snap)
	if got := r.Tools[0].Instead; !slices.Equal(got, []int{3, 5, 1}) || r.Tools[1].Instead != nil || r.Tools[2].Instead != nil {
		t.Errorf("got %+v", r.Tools)
	}
}

// records holds spools by number, and finds their filaments.
type records map[int]formats.Filament

func (r records) Spool(id int) (formats.Filament, bool) { f, ok := r[id]; return f, ok }

func (r records) Filament(id int) (formats.Filament, bool) {
	for _, f := range r {
		if f.FilamentID == id {
			return f, true
		}
	}
	return formats.Filament{}, false
}

func TestAJobThatNamesASpoolmanRecord(t *testing.T) {
	record := func(spool, filament int, brand, name, color string) formats.Filament {
		return formats.Filament{SpoolID: spool, FilamentID: filament, Type: "PLA", Brand: brand, Name: name, Colors: []string{color}}
	}
	spoolman := records{
		1: record(1, 10, "Acme", "Red", "#C12E1F"), 2: record(2, 10, "Acme", "Red", "#C12E1F"), 3: record(3, 11, "Acme", "Red", "#C12E1F"),
		4: record(4, 12, "Acme", "Blue", "#0078BF"), 5: record(5, 13, "Other", "Red", "#C12E1F"),
	}
	const other = "T0 slot 0 product warn"
	for _, c := range []struct {
		line     string
		spool    formats.Filament
		spoolman Records
		want     string
	}{
		{"SET_ACTIVE_SPOOL ID=1", spoolman[1], spoolman, ""},
		{"SET_ACTIVE_SPOOL ID=2", spoolman[1], spoolman, ""},
		{"SET_ACTIVE_SPOOL ID=3", spoolman[1], spoolman, ""},
		{"SET_ACTIVE_SPOOL ID=4", spoolman[1], spoolman, other},
		{"SET_ACTIVE_SPOOL ID=5", spoolman[1], spoolman, other},
		{"SET_ACTIVE_SPOOL ID=99", spoolman[1], spoolman, ""},
		{"SET_ACTIVE_SPOOL ID=4", spoolman[1], nil, ""},
		{"ASSERT_ACTIVE_FILAMENT ID=10", spoolman[1], spoolman, ""},
		{"assert_active_filament id=12", spoolman[1], spoolman, other},
		{"ASSERT_ACTIVE_FILAMENT ID=12", spoolman[1], nil, other},
		{"ASSERT_ACTIVE_FILAMENT ID=12", pla, spoolman, ""},
		{"ASSERT_ACTIVE_FILAMENT ID=12", record(0, 0, "ACME", "PLA Basic", "#0070C0"), spoolman, ""},
		{"ASSERT_ACTIVE_FILAMENT ID=12", record(0, 0, "ACME", "PLA Basic", "#FFFFFF"), spoolman, other},
	} {
		r := checker(Options{Spoolman: c.spoolman}).Check(scanned(t, single("PLA", "", 210, c.line+"\n")), snapshotOf(loaded(c.spool)))
		if got := summary(r); got != c.want || got != "" && !strings.Contains(r.Findings[0].Message, "Spoolman's") {
			t.Errorf("%s on %+v: got %+v", c.line, c.spool, r.Findings)
		}
	}
}
