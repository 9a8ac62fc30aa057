package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/util/testfiles"
)

func randomContent(r *rand.Rand) Content {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	low := 180 + 5*r.IntN(20)
	c := Content{Format: pick(plain.Writable()...), Time: time.Unix(1.7e9+r.Int64N(1e8), 0), Filament: formats.Filament{
		Type:  pick("PLA", "PLA-CF", "PETG", "PETG-GF", "ABS", "TPU", "ASA", "PA6-CF"),
		Brand: pick("", "Polymaker", "Grün \"線\""), Colors: []string{fmt.Sprintf("#%06X", r.IntN(1<<24))},
		DiameterMM: []float64{1.75, 2.85}[r.IntN(2)], WeightG: float64(250 + r.IntN(3000)), NozzleMinC: low, NozzleMaxC: low + 5*(1+r.IntN(8)),
	}}
	for i := range c.ID {
		c.ID[i] = byte(r.Uint32())
	}
	return c
}

func memory(im *formats.Image) []byte {
	b, _ := im.Get(formats.Span{To: im.Len()})
	return slices.Clone(b)
}

func gist(f formats.Filament) string {
	return fmt.Sprint(f.Type, f.Colors, f.DiameterMM, f.WeightG, f.NozzleMinC, f.NozzleMaxC)
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range testfiles.Size(20000, 500) {
		c, model := randomContent(r), []Model{NTAG215, NTAG216}[r.IntN(2)]
		first := plain.Decode(must(plain.Build(model, testUID, c))(t)).Filament
		if first.Format != c.Format || gist(first) != gist(c.Filament) {
			t.Fatalf("%s: wrote %s, read %s", c.Format, gist(c.Filament), gist(first))
		}
		c.Twin = true
		twin := plain.Decode(must(plain.Build(model, []byte{4, 9, 9, 9, 9, 9, 9}, c))(t)).Filament
		c.Twin, c.Time, c.ID[0] = false, c.Time.Add(time.Second), c.ID[0]+1
		other := plain.Decode(must(plain.Build(model, testUID, c))(t)).Filament
		if first.Identity == "" || twin.Identity != first.Identity || other.Identity == first.Identity {
			t.Fatalf("%s: the identities are %q, its twin's %q, and another roll's %q", c.Format, first.Identity, twin.Identity, other.Identity)
		}
	}
}

func TestAWriteCutShortLeavesNoMixture(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for range testfiles.Size(3000, 100) {
		im, next := must(plain.Build(NTAG215, testUID, randomContent(r)))(t), randomContent(r)
		if _, err := plain.Plan(im, next, false); !errors.Is(err, ErrNotBlank) {
			t.Fatalf("a tag with data gave %v", err)
		}
		old, before := plain.Decode(im).Filament, memory(im)
		var seen []formats.Reading
		for _, w := range must(plain.Plan(im, next, true))(t) {
			im.Put(w.Addr, w.Data[:])
			seen = append(seen, plain.Decode(im))
		}
		written, after := seen[len(seen)-1].Filament, memory(im)
		if gist(written) != gist(next.Filament) || !bytes.Equal(before[:16], after[:16]) || !bytes.Equal(before[520:], after[520:]) {
			t.Fatalf("%s over %s gave %s, or left the user memory", next.Format, old.Format, gist(written))
		}
		for n, s := range seen {
			if s.Outcome == formats.Decoded && gist(s.Filament) != gist(old) && gist(s.Filament) != gist(written) {
				t.Fatalf("%s over %s reads as %s after %d writes", next.Format, old.Format, gist(s.Filament), n+1)
			}
		}
	}
}

func TestWritesThatAreRefused(t *testing.T) {
	long := formats.Filament{Material: "PLA", Brand: strings.Repeat("b", 60), Colors: []string{"#000000"}, NozzleMinC: 190, NozzleMaxC: 220}
	for words, c := range map[string]struct {
		image   *formats.Image
		content Content
	}{
		"the tag holds 144":     {ntag(t, NTAG213, nil), Content{Format: "openspool", Filament: long}},
		"locked":                {ntag(t, NTAG213, bytesAt{11: "\xFF"}), Content{Format: "elegoo", Filament: long}},
		"password":              {ntag(t, NTAG213, bytesAt{167: "\x04"}), Content{Format: "elegoo", Filament: long}},
		"no code for":           {ntag(t, NTAG213, nil), Content{Format: "tigertag", Filament: formats.Filament{Material: "CHEESE"}}},
		"a material is needed":  {ntag(t, NTAG213, nil), Content{Format: "opentag3d"}},
		"is not between":        {ntag(t, NTAG213, nil), Content{Format: "opentag3d", Filament: formats.Filament{Material: "PLA", NozzleC: 2100}}},
		"that can be written":   {ntag(t, NTAG213, nil), Content{Format: "bambu", Filament: long}},
		"already holds data":    {ntag(t, NTAG213, bytesAt{0x50: "data"}), Content{Format: "elegoo", Filament: long}},
		"kind of tag cannot be": {&formats.Image{Chip: formats.Classic}, Content{Format: "elegoo", Filament: long}},
	} {
		if writes, err := plain.Plan(c.image, c.content, false); err == nil || !strings.Contains(err.Error(), words) || writes != nil {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
}

func TestSetRemainingKeepsAllElse(t *testing.T) {
	images := realDumps(t)
	for _, name := range []string{"openprinttag/real-prusament-pla-proxmark.bin", "openprinttag/prusament-petg-jet-black.bin", "tigertag/plus-esun-pla-white.bin"} {
		im := images[name]
		want := plain.Decode(im).Filament
		for _, grams := range []float64{990, 640, 12} {
			for _, w := range must(plain.SetRemaining(im, grams))(t) {
				im.Put(w.Addr, w.Data[:])
			}
			got := plain.Decode(im).Filament
			if want.RemainingG, want.ConsumedG, want.RemainingM = &grams, got.ConsumedG, got.RemainingM; !reflect.DeepEqual(got, want) {
				t.Errorf("%s with %v g left reads %+v", name, grams, got)
			}
		}
	}
	if _, err := plain.SetRemaining(images["elegoo/pla-red.bin"], 5); !errors.Is(err, ErrNoAmount) {
		t.Errorf("ELEGOO's tag gave %v", err)
	}
}

func TestSetRemainingKeepsOtherKeysOfTheAuxRegion(t *testing.T) {
	const owner = "\x02\x64mine\x19\xFF\x78\x42\x01\x02" // The general range's owner, and its key 65400.
	payload := bytesAt{0: "\xA1\x02\x18\x40\xA3\x08\x00\x09\x00\x10\x19\x03\xE8", 0x40: "\xA2" + owner}.in(0x60)
	im := ntag(t, NTAG215, mime("application/vnd.openprinttag", payload))
	for _, w := range must(plain.SetRemaining(im, 400))(t) {
		im.Put(w.Addr, w.Data[:])
	}
	if wantValues(t, plain.Decode(im), `{"remaining_g":400}`); !bytes.Contains(memory(im), []byte(owner)) {
		t.Errorf("the aux region became % X", memory(im)[0x70:0x90])
	}
}

func TestMaterialTextKeepsItsMeaningInEveryFormat(t *testing.T) {
	// The formats with a table of codes lack some materials, and say so.
	for _, c := range []struct{ text, want, refusedBy string }{
		{"Rapid PETG", "PETG", ""}, {"PET-G", "PETG", ""}, {"CF-PETG", "PETG-CF", ""}, {"Silk PLA", "PLA", ""},
		{"Hyper PLA", "PLA", ""}, {"HT-PLA", "PLA", ""}, {"pla+", "PLA", ""}, {"PLA Carbon Black", "PLA", ""},
		{"Carbon Fiber PLA", "PLA-CF", ""}, {"Nylon 12 CF", "PA12-CF", ""}, {"TPU95A", "TPU", ""},
		{"TPU-CF", "TPU-CF", "elegoo"}, {"LW-PLA", "PLA-AERO", "elegoo"}, {"PC/ABS", "PC-ABS", "elegoo"},
		{"Support for PLA", "PLA-S", "elegoo tigertag"}, {"PLA Support", "PLA-S", "elegoo tigertag"},
		{"PCTFE", "PCTFE", "elegoo tigertag"},
	} {
		for _, format := range plain.Writable() {
			im, err := plain.Build(NTAG215, testUID, Content{Format: format, Filament: formats.Filament{Material: c.text}})
			if refused := slices.Contains(strings.Fields(c.refusedBy), format); refused != (err != nil) {
				t.Errorf("%s as %s: %v", c.text, format, err)
			} else if !refused && plain.Decode(im).Filament.Type != c.want {
				t.Errorf("%s as %s reads as %s, want %s", c.text, format, plain.Decode(im).Filament.Type, c.want)
			}
		}
	}
}

func TestTheRestOfAMaterialsNameIsWrittenWhereItFits(t *testing.T) {
	for _, c := range [][3]string{
		{"opentag3d", "Rapid PETG", "PETG Rapid"}, {"openspool", "Rapid PETG", "PETG Rapid"}, {"elegoo", "Rapid PETG", "PETG Rapid"},
		{"tigertag", "Silk PLA", "PLA Silk"}, {"openprinttag", "HT-PLA", "HT-PLA"}, {"openspool", "PLA+ Silk", "PLA+ Silk"},
	} {
		im := must(plain.Build(NTAG215, testUID, Content{Format: c[0], Filament: formats.Filament{Material: c[1]}}))(t)
		if got := plain.Decode(im).Filament.MaterialName; got != c[2] {
			t.Errorf("%s as %s reads as %q, want %q", c[1], c[0], got, c[2])
		}
	}
}
