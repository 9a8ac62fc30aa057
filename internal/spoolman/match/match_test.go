package match

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// record makes a spool, with a filament of its own, from "vendor|material|name|colours".
func record(id int, text string) api.Spool {
	p := strings.Split(text, "|")
	return api.Spool{ID: id, InitialWeight: 1000, Remaining: new(1000.0), Filament: &api.Filament{
		ID: id, Vendor: &api.Vendor{ID: id, Name: p[0]}, Material: p[1], Name: p[2], Colors: p[3], Diameter: 1.75, Weight: 1000,
	}}
}

func stock(texts ...string) *Inventory {
	c := NewInventory(profiles.Default())
	for i, text := range texts {
		c.Put(record(i+1, text))
	}
	return c
}

// tagOf takes the same text as record.
func tagOf(text string) formats.Filament {
	p := strings.Split(text, "|")
	f := formats.Filament{Format: "elegoo", UID: "04AABBCC", Brand: p[0], Name: p[2], Colors: parseColors(p[3]), DiameterMM: 1.75}
	profiles.Default().SetMaterial(&f, p[1])
	return f
}

func offered(c *Inventory, tag formats.Filament) (ids []int) {
	for _, e := range c.Candidates(tag, slots.Slot{Load: 1}, slots.Snapshot{}) {
		ids = append(ids, e.ID)
	}
	return ids
}

func TestASpoolThatCouldBeThisOneIsOffered(t *testing.T) {
	for _, c := range []struct {
		tag, spool string
		could      bool
	}{
		{"QIDI|PETG||2850FF", "QIDI Tech|PETG|PETG-Tough Blue|0094EB", true},
		{"Bambu Lab|PLA|PLA Basic|000000", "Bamboo Labs|PLA|Black|000000", true},
		{"Prusament|PETG||FF6600", "Prusa Research|PETG|Orange|F06000", true},
		{"Polymaker|PLA||FFFFFF", "PolyTerra|PLA|Cotton White|E6DDDB", true},
		{"ELEGOO|PLA||FF0000", "Amazon|PLA|Elegoo red|C01010", true},
		{"ELEGOO|PLA||FF0000", "|PLA||", true},
		{"ELEGOO|PLA||FF0000", "Elegoo||Red PLA|FF0000", true},
		{"ELEGOO|PLA||FF0000", "Elegoo||Red|FF0000", true},
		{"ELEGOO|PLA||00FF00", "Elegoo|PLA|Forest|014421", true},
		{"ELEGOO|PLA||0000FF,FF0000", "Elegoo|PLA|Duo|FF0000,0000FF", true},
		{"ELEGOO|PETG Clear||000000", "Elegoo|PETG|Transparent|FFFFFF", true},
		{"ELEGOO|PLA||FF0000", "Elegoo|PLA|White|FFFFFF", false},
		{"ELEGOO|PLA||FF0000", "Elegoo|PETG|Red|FF0000", false},
		{"ELEGOO|PLA||FF0000", "Elegoo||Red PETG|FF0000", false},
		{"Creality|PLA||FF0000", "R3D|PLA|Red|FF0000", false},
		{"eSun|PLA||FF0000", "Sunlu|PLA|Red|FF0000", false},
	} {
		if got := offered(stock(c.spool), tagOf(c.tag)) != nil; got != c.could {
			t.Errorf("%s on %s: offered is %v", c.tag, c.spool, got)
		}
	}
}

func TestASpoolAtZeroIsOfferedAfterItsLike(t *testing.T) {
	c, spent := stock("Acme|PLA|Red|FF0000", "Acme|PLA|Red|FF0000"), record(1, "Acme|PLA|Red|FF0000")
	spent.UsedWeight, spent.Remaining = 1000, new(0.0)
	if c.Put(spent); !slices.Equal(offered(c, tagOf("Acme|PLA||FF0000")), []int{2, 1}) {
		t.Errorf("offered %v", offered(c, tagOf("Acme|PLA||FF0000")))
	}
}

func TestTheTagsOwnProductComesFirst(t *testing.T) {
	c := stock("Bambu Lab|PLA|Black|000000", "Bambu Lab|PLA|Matte Charcoal|000000", "Bambu Lab|PLA-CF|Black|101010", "Bambu Lab|PLA|Support for PLA/PETG Black|000000")
	for tag, want := range map[string]int{"PLA|PLA Basic": 1, "PLA|PLA Matte": 2, "PLA-CF|PLA-CF": 3, "PLA-S|Support For PLA": 4} {
		if got := offered(c, tagOf("Bambu Lab|"+tag+"|000000")); got[0] != want {
			t.Errorf("%s is offered %v", tag, got)
		}
	}
}

func TestAFilamentIsReusedOnlyIfItIsSurelyTheProduct(t *testing.T) {
	for _, c := range []struct {
		tag, filament string
		same          bool
	}{
		{"PLA|PLA Basic|FFFFFF", "PLA|Jade White|FFFFFF", true},
		{"PLA|PLA Metal|B39B84", "PLA|Iridium Gold Metallic|B39B84", true},
		{"PLA|PLA Pure|FFFFFF", "PLA|Jade White|FFFFFF", false},
		{"PLA|PLA Basic|FFFFFF", "PLA|Support for PLA White|FFFFFF", false},
		{"PETG|PETG Basic|FFFFFF", "PETG|Nature|F9F7F2", false},
		{"PC|PC FR|000000", "PC|Black|000000", false},
	} {
		in := stock("Acme|" + c.filament)
		if got := in.IsProduct(tagOf("Acme|"+c.tag), in.Products[1]); got != c.same {
			t.Errorf("%s as %s: %v", c.tag, c.filament, got)
		}
	}
}

func TestLabelsFitAndSayWhatDiffers(t *testing.T) {
	long := "Acme|PLA|Super Premium Engineering Grade Filament "
	c := stock("Bambu Lab|PLA|Black|000000", "Bambu Lab|PLA|Matte Charcoal|000000", "eSun|PLA|Black|000000", long+"Onyx|000000", long+"Coal|000000", "Acme|PLA|"+strings.Repeat("線", 64)+"|")
	for id, place := range map[int]string{7: "Dry box", 8: "Attic"} {
		twin := record(id, "Sunlu|PETG|Red|FF0000")
		twin.Location = place
		c.Put(twin)
	}
	want := map[int]string{1: "Bambu Lab PLA Black", 2: "Matte Charcoal", 3: "eSun", 4: "Onyx", 5: "Coal", 6: "線", 7: "Dry box", 8: "Attic"}
	choices := c.Stock(Query{Slot: -1}, slots.Snapshot{})
	for _, choice := range choices {
		if !strings.Contains(choice.Label, want[choice.SpoolID]) || len([]rune(choice.Label)) > maxLabel {
			t.Errorf("the label is %q, and should have %q", choice.Label, want[choice.SpoolID])
		}
	}
	if len(choices) != len(want) {
		t.Errorf("%d choices", len(choices))
	}
}

func TestStockIsFilteredAndRanked(t *testing.T) {
	c, last, gone := stock("Acme|PLA|Red|FF0000", "Acme|PETG|Sky|0000FF", "Acme|PLA+|Blue|0000FF"), record(4, "Acme|ABS|Red|FF0000"), record(5, "Acme|TPU|Red|FF0000")
	last.LastUsed, gone.Archived = "2026-05-01T10:00:00Z", true
	c.Put(last)
	c.Put(gone)
	snapshot := slots.Snapshot{Slots: []slots.Slot{{Stated: tagOf("Acme|PLA||0000FF")}}}
	for q, want := range map[Query]string{
		{Slot: -1}: "[4 1 2 3]", {Slot: 0, Limit: 2}: "[3 1]", {Slot: -1, Material: "pla"}: "[1 3]", {Slot: -1, Text: "acme blu"}: "[2 3]", {Slot: -1, Text: "#2"}: "[2]",
	} {
		var ids []int
		for _, choice := range c.Stock(q, snapshot) {
			ids = append(ids, choice.SpoolID)
		}
		if fmt.Sprint(ids) != want {
			t.Errorf("%+v gives %v, want %s", q, ids, want)
		}
	}
	if got := fmt.Sprint(c.Materials()); got != "[PLA ABS PETG]" {
		t.Errorf("the materials are %s", got)
	}
}

func TestANumberOnATagIsDoubtedIfTheSpoolLooksOtherwise(t *testing.T) {
	c, tag := stock("Acme|PLA|White|FFFFFF"), tagOf("Acme|PLA||FF0000")
	tag.SpoolID = 1
	if r := c.Resolve(tag); r.Spool != nil || !strings.Contains(r.Problem, "is white, not red") || !slices.Equal(offered(c, tag), []int{1}) {
		t.Errorf("the result is %+v, and %v is offered", r, offered(c, tag))
	}
	if c.ResolveStated(tag, nil, true).Spool == nil {
		t.Error("the user's word is doubted too")
	}
}

func TestExtraHasNumbersAndSwitchesUpToItsLimit(t *testing.T) {
	c, s := stock(), record(1, "Acme|PLA|Red|FF0000")
	s.Extra = api.Extra{"pressure_advance": "0.04", "dried": "false", "note": `"7"`, "unset": "null", "Bad Key": "1", "huge": "1e999"}
	s.Filament.Extra = api.Extra{"pressure_advance": "0.03", "unset": "2", "range": "[1,2]", orcaField: `"GFA00"`}
	link := c.Link(c.Put(s), formats.Filament{})
	if got, _ := json.Marshal(link.Extra); string(got) != `{"dried":false,"pressure_advance":0.04,"unset":2}` || link.OrcaFilamentID != "GFA00" || link.Filament.FilamentID != 1 {
		t.Errorf("the link has %s: %+v", got, link)
	}
	for n := range 100 {
		s.Filament.Extra[fmt.Sprint("a", n)] = "1"
	}
	if extra := c.Link(c.Put(s), formats.Filament{}).Extra; len(extra) != MaxExtra || extra["pressure_advance"].Number != 0.04 {
		t.Errorf("of too many fields, it keeps %v", extra)
	}
}

func TestASpoolsEventDoesNotUndoAnEditOfItsFilament(t *testing.T) {
	c := stock("Acme|PLA|Red|FF0000")
	c.PutProduct(*record(1, "Acme|PETG|Red|FF0000").Filament)
	c.PutEvent(record(1, "Acme|PLA|Red|FF0000"))
	if got := c.Values(c.Spools[1]).Material; got != "PETG" {
		t.Errorf("the material is %s", got)
	}
}
