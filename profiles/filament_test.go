package profiles

import (
	"testing"

	"spoolagent/formats"
)

func TestSetMaterial(t *testing.T) {
	for text, want := range map[string][3]string{
		"petg cf":       {"PETG", "PETG-CF", ""},
		"PET-G":         {"PETG", "PETG", "PET-G"},
		"Rapid  PETG":   {"PETG", "PETG", "Rapid PETG"},
		"CF-PETG":       {"PETG", "PETG-CF", "CF-PETG"},
		"Silk PLA":      {"PLA", "PLA", "Silk PLA"},
		"HT-PLA":        {"PLA", "PLA", "HT-PLA"},
		"PLA+":          {"PLA", "PLA", "PLA+"},
		"PLA Support":   {"PLA", "PLA-S", "PLA Support"},
		"PC Support":    {"PC", "PC-SUPPORT", ""},
		"PEI-9085-GF":   {"PEI", "PEI-9085-GF", ""},
		"ABS-like PLA":  {"ABS-LIKE PLA", "ABS-like PLA", ""},
		"Unobtainium X": {"UNOBTAINIUM X", "Unobtainium X", ""},
		" + ":           {},
	} {
		f := formats.Filament{Material: "old", Type: "old", MaterialName: "old"}
		Default().SetMaterial(&f, text)
		if got := [3]string{f.Material, f.Type, f.MaterialName}; got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func TestTheFullTextOfATagMeetsTheUsersNames(t *testing.T) {
	table, err := New([]Definition{{Name: "Soft PLA", Like: "TPU"}})
	if err != nil {
		t.Fatal(err)
	}
	var f formats.Filament
	Default().SetMaterial(&f, "Soft PLA")
	if got := table.Of(f).String(); got != "TPU" {
		t.Errorf("got %s, want TPU", got)
	}
	f.Type = "PETG"
	if got := table.Of(f).String(); got != "PETG" {
		t.Errorf("with the type corrected: got %s, want PETG", got)
	}
}

// Whatever the text, what is stored of it means what it meant.
func FuzzSetMaterial(f *testing.F) {
	for _, text := range []string{"Silk PLA+", "PET-G", "PA6GF30", "Support for PA/PET", "PC sup", "ULTEM 1010 CF", "TPU95A", "ABS-like PLA", "\xff1A"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table := Default()
		want := table.Parse(text)
		var filament formats.Filament
		table.SetMaterial(&filament, text)
		for _, got := range []Material{table.Of(filament), table.Parse(filament.Type), table.Parse(table.FullName(filament))} {
			if got.Polymer != want.Polymer || want.Known() && got.Filler != want.Filler {
				t.Errorf("%q is %+v, but is stored as %q, %q, %q, which is %+v", text, want, filament.Material, filament.Type, filament.MaterialName, got)
			}
		}
		if r := table.Relate(want, want); r != Same {
			t.Errorf("%q is %s to itself", text, r)
		}
	})
}
