package profiles

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
)

func TestParse(t *testing.T) {
	for want, names := range map[string][]string{
		"PLA": {
			"PLA", "pla", " PLA\r", "PLA+", "PLA+ Silk", "PLA High Speed", "PLA Marble", "PLA Wood", "Silk PLA", "PLA-Matte",
			"PLA Rapid +", "PLA Red Copper", "PLA Carbon Black", "HTPLA", "rPLA", "PLA/PHA", "PLA+2.0", "PLA SnapSpeed", "Hyper PLA",
			"Biopolymer PLA",
		},
		"CASTABLE": {"Castable Filament", "Castable Resin"},
		"PLA-CF":   {"PLA-CF", "PLACF", "PLA Carbon", "CF-PLA", "pla_cf", "PLA Carbon Fiber"},
		"PLA-AERO": {"PLA-AERO", "LW-PLA", "PLA Aero"},
		"PLA-S":    {"PLA-S", "Sup.PLA", "Support for PLA", "Support for PLA/PETG", "Support W", "PLA Support"},
		"PA-S":     {"PA-S", "Support G", "Support For PA/PET"},
		"PETG":     {"PETG", "PET-G", "PETG HF", "PETG HS", "PETG Translucent", "rPETG", "EDGE"},
		"PETG-CF":  {"PETG-CF", "PETG-rCF", "PETG-CF10"},
		"PETG-ESD": {"PETG-ESD"},
		"PET":      {"PET", "PETP"},
		"PET-GF":   {"PET-GF"},
		"ASA":      {"ASA", "ASA+"},
		"ABS-AF":   {"ABS-AF", "ABS Kevlar"},
		"PC":       {"PC", "PC-FR", "PC Blend", "Polycarbonate"},
		"PC-ABS":   {"PC-ABS", "PC/ABS", "ABS+PC", "PCABS"},
		"PC-PTFE":  {"PC-PTFE"},
		"PA":       {"PA", "Nylon", "CoPA", "PA6/66"},
		"PA6-GF":   {"PA6-GF", "PA6GF30", "PA6 Glass Fibre"},
		"PA12":     {"PA12", "Nylon PA12", "Nylon PA-12", "Nylon 12"},
		"PA612-CF": {"PA612-CF"},
		"PAHT-CF":  {"PAHT-CF", "PA HT-CF"},
		"TPU":      {"TPU", "TPU95A", "TPU 95A HF", "TPU-AMS", "TPU High Speed", "TPU Flex"},
		"PEI-CF":   {"PEI-1010-CF", "PEI-9085-CF"},
		"PVA":      {"PVA", "PVA Support", "PVA+"},
	} {
		for _, name := range names {
			if m := Default().Parse(name); !m.Known() || m.String() != want {
				t.Errorf("%q is read as %+v, want %s", name, m, want)
			}
		}
	}
}

func TestNamesThatAreNotKnown(t *testing.T) {
	for _, name := range []string{"", "+", "Unobtainium", "PLA;PETG", "ABS-like PLA", "Flex PLA", "Plastic", "Support", "PAD", "CF", "\xff1A"} {
		if m := Default().Parse(name); m.Known() {
			t.Errorf("%q is read as %s", name, m)
		}
	}
}

// The names are those of the tag formats' tables and the slicers' lists.
func TestEveryListedNameIsKnown(t *testing.T) {
	const names = `ABS ABS-AF ABS-CF ABS-GF ASA ASA+ ASA-AERO ASA-AF ASA-CF ASA-GF BVOH CoPE CPE EVA HIPS OBC PA PA-CF PA-GF
		PA11 PA11-CF PA11-GF PA12 PA12-CF PA12-GF PA6 PA6-CF PA6-GF PA66 PA612 PAHT PAHT-CF PAHT-GF PBT PC PC-ABS PC-CF PC-PBT
		PC-PBT-CF PC-PBT-GF PCL PCTG PCTG-CF PCTG-GF PCTPE PE PE-CF PE-GF PEBA PEEK PEEK-CF PEEK-GF PEI PEI-1010 PEI-9085-GF
		PEKK PEKK-CF PES PET PET-CF PETG-GF PETG-PTFE PHA PI PLA-ESD PMMA POM PP PP-CF PP-GF PPA PPA-CF PPA-GF PPE PPS PPS-CF
		PPSU PS PSU PVA PVB PVC PVDF SBC SBS SEBS TPC TPE TPI TPS TPU TPU-GF FLEX NGEN NYLON SCAFF Biopolymer Castable`
	table := Default()
	for name := range strings.FieldsSeq(names) {
		m := table.Parse(name)
		if !m.Known() || table.Relate(m, m) != Same {
			t.Errorf("%s is read as %+v", name, m)
		}
		if filled := strings.HasSuffix(name, "-CF") || strings.HasSuffix(name, "-GF"); filled != table.Abrasive(formats.Filament{Type: name}) {
			t.Errorf("%s: abrasive is not %v", name, filled)
		}
		// A job sliced for a slot as OrcaSlicer was told of it must not be held.
		orca := table.OrcaType(formats.Filament{Type: name})
		if r := table.Relate(table.Parse(orca), m); r == Different || r == Uncertain {
			t.Errorf("%s goes to OrcaSlicer as %s, which is %s", name, orca, r)
		}
	}
}

func TestRelate(t *testing.T) {
	for want, pairs := range map[Relation][][2]string{
		Same: {
			{"PLA", "PLA+ Silk"}, {"PETG", "PETG HF"}, {"PA", "PA12"}, {"PA6", "Nylon"}, {"PA-CF", "PAHT-CF"},
			{"FLEX", "TPU 95A"}, {"PET", "PETG"}, {"PLA-S", "Support for PLA"}, {"Unobtainium", "UNOBTAINIUM"},
		},
		OtherFiller: {{"PA", "PA-CF"}, {"PA-CF", "PA6"}, {"PA6-GF", "PA6-CF"}, {"PLA", "PLA-AERO"}, {"PLA-S", "PLA"}},
		Relative: {
			{"ABS", "ASA"}, {"ASA-CF", "ABS"}, {"PETG", "PCTG"}, {"PETG", "PET"}, {"PET-CF", "PETG-CF"}, {"PA6", "PA12"},
			{"PA-CF", "PPA-CF"}, {"TPU", "TPE"}, {"PVA", "BVOH"}, {"ABS", "PC-ABS"}, {"PC", "PC-ABS"}, {"PLA", "Biopolymer"},
		},
		Different: {
			{"PLA", "PETG"}, {"PLA-CF", "PETG-CF"}, {"PLA", "PA"}, {"PC", "PCTG"}, {"PP", "PPS"}, {"PE", "PET"},
			{"PVA", "PVB"}, {"ABS", "PC"}, {"PLA", "PLA-S"}, {"PVA", "PLA-S"}, {"FLEX", "PLA"}, {"PLA", "Castable Filament"},
		},
		Uncertain: {{"PLA", "Unobtainium"}, {"Unobtainium", "PLA"}, {"Foo", "Bar"}},
	} {
		for _, p := range pairs {
			if got := Default().Relate(Default().Parse(p[0]), Default().Parse(p[1])); got != want {
				t.Errorf("%s wanted, %s loaded: got %s, want %s", p[0], p[1], got, want)
			}
		}
	}
}

func TestOrcaType(t *testing.T) {
	for _, c := range [][3]string{
		{"PLA", "PLA+ Silk", "PLA"}, {"PETG", "PETG-rCF", "PETG-CF"}, {"petg", "", "PETG"}, {"PCTG", "PCTG-CF", "PCTG"},
		{"PA612", "PA612-CF", "PA-CF"}, {"TPE", "TPE", "TPU"}, {"PEI", "PEI-9085-GF", "PEI-9085-GF"}, {"PLA", "Matte", "PLA"},
		{"PETG", "CF", "PETG-CF"}, {"FOO", "Foo Bar", "Foo Bar"}, {"ABS", "ABS-like PLA", "ABS-like PLA"}, {"", "", ""},
	} {
		if got := Default().OrcaType(formats.Filament{Material: c[0], Type: c[1]}); got != c[2] {
			t.Errorf("%q, %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestCompleteFillsOnlyWhatIsMissing(t *testing.T) {
	got, assumed := Default().Complete(formats.Filament{Material: "PLA", DiameterMM: 2.85, NozzleMinC: 200, NozzleMaxC: 225, BedC: 35})
	want := formats.Filament{
		Material: "PLA", Type: "PLA", DiameterMM: 2.85, DensityGCM3: 1.24,
		NozzleC: 215, NozzleMinC: 200, NozzleMaxC: 225, BedC: 35, BedMinC: 35, BedMaxC: 60,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if want := []string{"density_g_cm3", "nozzle_c", "bed_min_c", "bed_max_c"}; !slices.Equal(assumed, want) {
		t.Errorf("assumed %v, want %v", assumed, want)
	}
}

func TestCompleteAssumesNothingOfAStranger(t *testing.T) {
	for _, f := range []formats.Filament{{UID: "04AA"}, {Material: "FOO"}} {
		if got, assumed := Default().Complete(f); !cmp.Equal(got, f) || assumed != nil {
			t.Errorf("got %+v with %v assumed", got, assumed)
		}
	}
}

func TestDefinitions(t *testing.T) {
	table, err := New([]Definition{
		{Name: "Apollo X", Like: "Green TEC"},
		{Name: "Green TEC", RelativeOf: "PLA", Aliases: []string{"GTec"}, NozzleMinC: 200, NozzleMaxC: 240},
		{Name: "Onyx", Like: "PA6-CF"},
		{Name: "PETG", Aliases: []string{"XT"}, DensityGCM3: 1.3},
		{Name: "PLA Stone", Abrasive: true},
		{Name: "Flex PLA", Like: "TPU"},
		{Name: "Foo-CF"},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		want, loaded string
		relation     Relation
	}{
		{"PA-CF", "onyx", Same}, {"PETG", "XT", Same}, {"PETG-CF", "XT-CF20", Same}, {"green-tec", "GTEC", Same}, {"GTec", "Apollo X", Same},
		{"PLA", "Green TEC Pro", Relative}, {"PETG", "GTec", Different}, {"TPU", "Flex PLA", Same}, {"PLA", "PLA Stone", Same},
		{"Foo-CF", "foo cf", Same}, {"PLA", "Foo-CF", Different},
	} {
		if got := table.Relate(table.Parse(c.want), table.Parse(c.loaded)); got != c.relation {
			t.Errorf("%s wanted, %s loaded: got %s, want %s", c.want, c.loaded, got, c.relation)
		}
	}
	if f, _ := table.Complete(formats.Filament{Type: "GTec"}); f.NozzleC != 220 || f.BedC != 0 {
		t.Errorf("GTec is completed as %+v", f)
	}
	if f, _ := table.Complete(formats.Filament{Type: "PETG HF"}); f.DensityGCM3 != 1.3 || f.NozzleMinC != 230 {
		t.Errorf("PETG HF is completed as %+v", f)
	}
	if !table.Abrasive(formats.Filament{Type: "PLA Stone"}) || table.Abrasive(formats.Filament{Type: "PLA"}) {
		t.Error("only PLA Stone is abrasive")
	}
	if Default().Parse("Onyx").Known() {
		t.Error("a definition reached the built-in table")
	}
}

func TestWrongDefinitions(t *testing.T) {
	for problem, definitions := range map[string][]Definition{
		`"PLX" is not a known material`: {{Name: "A", Like: "PLX"}},
		`"B" is not a known material`:   {{Name: "A", Like: "B"}, {Name: "B", Like: "A"}},
		"not both":                      {{Name: "A", Like: "PLA", RelativeOf: "PLA"}},
		"needs a letter":                {{Name: "A", Aliases: []string{"+"}}},
		`"x" names "B" already`:         {{Name: "B", Aliases: []string{"X"}}, {Name: "A", Aliases: []string{"x"}}},
	} {
		_, err := New(definitions)
		if wrong, ok := errors.AsType[*DefinitionError](err); !ok || wrong.Name != "A" || !strings.Contains(err.Error(), problem) {
			t.Errorf("got %v, want %s", err, problem)
		}
	}
}
