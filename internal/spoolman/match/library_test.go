package match

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/spoolman/api"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// listed is one colour of one product line in SpoolmanDB.
type listed struct {
	api.Filament
	line, color string
}

func readSpoolmanDB(t *testing.T, folder string) (all []listed) {
	files, _ := filepath.Glob(filepath.Join(folder, "filaments", "*.json"))
	for n, file := range files {
		var maker struct {
			Manufacturer string
			Filaments    []struct {
				Name, Material string
				Weights        []struct{ Weight float64 }
				Diameters      []float64
				Colors         []struct {
					Name, Hex string
					Hexes     []string
				}
			}
		}
		if data, err := os.ReadFile(file); err != nil || json.Unmarshal(data, &maker) != nil {
			t.Fatalf("cannot read %s: %v", file, err)
		}
		for _, f := range maker.Filaments {
			for _, c := range f.Colors {
				all = append(all, listed{api.Filament{
					ID: len(all) + 1, Vendor: &api.Vendor{ID: n + 1, Name: maker.Manufacturer}, Name: strings.ReplaceAll(f.Name, "{color_name}", c.Name),
					Material: f.Material, Weight: f.Weights[0].Weight, Diameter: f.Diameters[0], Color: c.Hex, Colors: strings.Join(c.Hexes, ","),
				}, strings.TrimSpace(f.Material + " " + strings.TrimSpace(strings.ReplaceAll(f.Name, "{color_name}", ""))), c.Name})
			}
		}
	}
	return all
}

// lineOf gives SpoolmanDB's material and name for each folder of the tag
// library where they differ. With the colour's name that says which entry a tag
// is of, by nothing that matching sees.
var lineOf = map[string]string{
	"PLA Basic": "PLA", "PLA Basic Gradient": "PLA", "PLA Silk Multi-Color": "PLA", "PLA Marble": "PLA", "PLA Metal": "PLA Metallic",
	"PLA Wood": "PLA+WOOD", "PETG Basic": "PETG", "PETG Translucent": "PETG", "PETG CF": "PETG-CF", "TPU for AMS": "TPU For AMS",
	"Support for PLA (New Version)": "PLA Support for PLA", "Support for PLA-PETG": "PLA Support for PLA/PETG",
}

var entryOf = map[string]string{
	"ASA Aero/White": "ASA White Aero", "Support for ABS/White": "ABS Support for ABS", "Support for PA-PET/Green": "PA Support for PA/PET",
	"PETG CF/Indigo Blue": "PETG-CF Indigue Blue", "PETG Translucent/Translucent Clear": "PETG Clear",
	// The maker renamed these, and kept their colour codes.
	"PETG Basic/Blue": "PETG Lake Blue", "PETG Basic/Reflex Blue": "PETG Blue", "PETG Basic/Misty Blue": "PETG Blue Gray",
}

func spelling(text string) string {
	text, _, _ = strings.Cut(strings.ReplaceAll(strings.ToLower(text), "gray", "grey"), "(")
	parts := strings.Fields(text)
	slices.Sort(parts)
	return strings.Join(slices.Compact(parts), " ")
}

type realTag struct {
	formats.Filament
	folder string
	// truth is its entry in SpoolmanDB, or zero if that has none.
	truth int
}

// readLibrary returns one tag of each content. A few dumps are filed under the
// wrong colour, so a content belongs to the folder that has most dumps of it.
func readLibrary(folder string, db []listed) (tags []realTag) {
	entries := map[string]int{}
	for _, l := range db {
		if l.Vendor.Name == "Bambu Lab" {
			entries[spelling(l.line+" "+l.color)] = l.ID
		}
	}
	files, _ := filepath.Glob(filepath.Join(folder, "*", "*", "*", "*", "*dump.bin"))
	decoder, distinct, dumps := catalog.New(catalog.Options{}), map[string]realTag{}, map[string]int{}
	for _, file := range files {
		data, _ := os.ReadFile(file)
		image, err := dump.Parse(data)
		if err != nil {
			continue
		}
		if r := decoder.Decode(image); r.Outcome == formats.Decoded {
			parts := strings.Split(filepath.ToSlash(file), "/")
			line, color := parts[len(parts)-4], parts[len(parts)-3]
			name := cmp.Or(entryOf[line+"/"+color], cmp.Or(lineOf[line], line)+" "+color)
			content, place := fmt.Sprintf("%s %.5s", ContentOf(r.Filament), r.Filament.SKU), line+"/"+color
			if dumps[content+place]++; dumps[content+place] > dumps[content+distinct[content].folder] {
				distinct[content] = realTag{r.Filament, place, entries[spelling(name)]}
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(distinct)) {
		tags = append(tags, distinct[key])
	}
	return tags
}

// TestRealTagsFindTheirSpools needs SPOOLMANDB and BAMBU_LIBRARY to name
// checkouts of Donkie/SpoolmanDB and queengooborg/Bambu-Lab-RFID-Library.
func TestRealTagsFindTheirSpools(t *testing.T) {
	if os.Getenv("SPOOLMANDB") == "" || os.Getenv("BAMBU_LIBRARY") == "" {
		t.Skip("SPOOLMANDB and BAMBU_LIBRARY are not set")
	}
	db := readSpoolmanDB(t, os.Getenv("SPOOLMANDB"))
	tags := readLibrary(os.Getenv("BAMBU_LIBRARY"), db)
	bambu := slices.DeleteFunc(slices.Clone(db), func(l listed) bool { return l.Vendor.Name != "Bambu Lab" })
	random := rand.New(rand.NewPCG(1, 1))
	some := func(from []listed, n int) (picked []listed) {
		for _, i := range random.Perm(len(from))[:n] {
			picked = append(picked, from[i])
		}
		return picked
	}
	for _, home := range []struct {
		name   string
		rounds int
		others func() []listed
	}{
		{"25 spools, all Bambu Lab's", 10, func() []listed { return some(bambu, 24) }},
		{"100 spools, half Bambu Lab's", 3, func() []listed { return append(some(bambu, 49), some(db, 50)...) }},
		{"one of each of Bambu Lab's products", 1, func() []listed { return bambu }},
	} {
		var loads, doubled, first, shown int
		for _, tag := range slices.Repeat(tags, home.rounds) {
			if tag.truth == 0 {
				continue
			}
			c := NewInventory(profiles.Default())
			for _, l := range append(slices.Clone(home.others()), db[tag.truth-1]) {
				// The amount used breaks ties, and so does so at random.
				c.Put(api.Spool{ID: l.ID, Filament: &l.Filament, UsedWeight: float64(random.IntN(400))})
			}
			found := c.Candidates(tag.Filament, slots.Slot{Load: 1}, slots.Snapshot{})
			at := slices.IndexFunc(found, func(e *Spool) bool { return e.ID == tag.truth })
			loads++
			doubled, first, shown = doubled+int(points(1, len(found) == 0)), first+int(points(1, at == 0)), shown+int(points(1, at >= 0 && at < 3))
			if at != 0 && home.rounds == 1 {
				t.Logf("%s %v is choice %d of %d", tag.folder, tag.Colors, at+1, len(found))
			}
		}
		t.Logf("%s: of %d loads, %d doubled unasked, %d first choice, %d among the first three", home.name, loads, doubled, first, shown)
		if loads == 0 || doubled*200 > loads || first*100 < loads*95 {
			t.Errorf("%s: the target is 1 in 200 doubled, and 95%% first", home.name)
		}
	}

	// A new spool takes an existing filament unasked. Every filament is on offer,
	// also to tags whose own is not in SpoolmanDB.
	c, reused, wrong := NewInventory(profiles.Default()), 0, 0
	for _, tag := range tags {
		for _, l := range bambu {
			switch {
			case !c.IsProduct(tag.Filament, ProductOf(l.Filament)):
			case l.ID == tag.truth:
				reused++
			default:
				wrong++
				t.Errorf("%s (%s %v) is taken for %s", tag.folder, tag.Name, tag.Colors, fmt.Sprint(l.line, " ", l.color))
			}
		}
	}
	t.Logf("of %d distinct tags, %d take their own filament unasked, and %d another", len(tags), reused, wrong)
}
