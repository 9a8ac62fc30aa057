package match

import (
	"slices"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
)

// madeFrom is a stock of the one spool that was added for a tag.
func madeFrom(tag formats.Filament, edit func(*api.Filament)) *Inventory {
	c := stock()
	f := c.DraftFilament(tag, 1, "a-1")
	f.ID, f.Vendor = 1, &api.Vendor{ID: 1, Name: tag.Brand}
	edit(&f)
	s := DraftSpool(tag, f, "a-2")
	s.ID, s.Filament = 1, &f
	c.Put(s)
	return c
}

func TestTheDigestIsTheFirstReleases(t *testing.T) {
	tag := formats.Filament{Brand: "Acme", Type: "RAPID", Colors: []string{"#FF0000"}, DiameterMM: 1.75, WeightG: 1000}
	if got := ContentOf(tag); got != "32e74d560180d831" {
		t.Errorf("the digest is %s", got)
	}
}

func TestATagThatIsReadBetterKeepsItsRecord(t *testing.T) {
	for _, c := range []struct {
		format, name string
		// was is the type that the first release read, and now is the whole material.
		was, now string
		nowG     float64
		// reused says that the old filament will do for a new roll.
		reused bool
	}{
		{"openspool", "", "RAPID", "Rapid PETG", 1000, true},
		{"openspool", "", "HYPER-ABS", "Hyper ABS", 1000, true},
		{"openspool", "", "CF", "CF-PETG", 1000, true},
		{"opentag3d", "", "NYLON", "Nylon", 1000, true},
		{"opentag3d", "", "PET", "PET-G", 1000, false},
		{"opentag3d", "", "PLA", "PLA Support", 1000, false},
		{"bambu", "PLA Aero", "PLA", "PLA-AERO", 1000, true},
		{"bambu", "Support G", "SUPPORT", "PA-S", 1000, true},
		{"tigertag", "", "PLA", "PLA-CF", 1000, false},
		{"anycubic", "", "PLA", "PLA", 500, true},
	} {
		t.Run(c.format+" "+c.now, func(t *testing.T) {
			tag := tagOf("Acme|" + c.now + "|" + c.name + "|FF0000")
			tag.Format, tag.WeightG = c.format, c.nowG
			old := tag
			old.Material, old.Type, old.MaterialName, old.WeightG = c.was, c.was, "", 1000
			asMade, recoloured := madeFrom(old, func(*api.Filament) {}), madeFrom(old, func(f *api.Filament) { f.Color = "0000FF" })
			for _, in := range []*Inventory{asMade, recoloured} {
				if r := in.Resolve(tag); r.Spool == nil {
					t.Errorf("the link is lost: %s", r.Problem)
				}
				flange := tag
				if flange.UID = "04DDEEFF"; !slices.Equal(offered(in, flange), []int{1}) {
					t.Error("the other flange would get a record of its own")
				}
			}
			if got := asMade.IsProduct(tag, asMade.Products[1]); got != c.reused {
				t.Errorf("the filament is reused: %v", got)
			}
			for _, text := range []string{"Acme|" + c.now + "|" + c.name + "|FFFFFF", "Acme|TPU|" + c.name + "|FF0000"} {
				rewritten := tagOf(text)
				rewritten.Format, rewritten.WeightG = c.format, c.nowG
				if asMade.Resolve(rewritten).Spool != nil {
					t.Errorf("rewritten as %s, it keeps its link", text)
				}
			}
		})
	}
}

func TestAnOlderDigestDoesNotJoinTwoProducts(t *testing.T) {
	c := madeFrom(tagOf("Acme|PLA||000000"), func(*api.Filament) {})
	filled := tagOf("Acme|PLA-CF||000000")
	if filled.UID = "04DDEEFF"; c.IsProduct(filled, c.Products[1]) || offered(c, filled) != nil {
		t.Error("PLA-CF is taken for the PLA")
	}
}
