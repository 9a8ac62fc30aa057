package pairs

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// product is one line of filament, loaded in a slot.
type product struct {
	source, name string
	// colors counts those that the check cannot tell apart.
	colors int
	words  []string
	label  label
	slots  slots.Snapshot
}

type shelf struct {
	products             []*product
	lines                map[string]*product
	labelled, unlabelled int
}

// add labels a product by its line and material, and never by its colour's name.
func (s *shelf) add(source, brand, line, material, color string, f formats.Filament) {
	l, ok := labelOf(line, material)
	// An entry that names two polymers, as in a series "ABS" of material PLA, is wrong in one.
	if filed, known := labelOf(material); !ok || known && plainlyDifferent(l, filed) {
		s.unlabelled++
		return
	}
	s.labelled++
	line = brand + " " + line + " (" + material + ")"
	key := fmt.Sprint(source, line, profiles.Default().Of(f), f.NozzleC, f.NozzleMinC, f.NozzleMaxC, f.BedC, f.BedMinC, f.BedMaxC)
	if s.lines[key] == nil {
		slot := slots.Slot{State: slots.Loaded, ReaderOK: true}
		slot.Filament, slot.Assumed = profiles.Default().Complete(f)
		s.lines[key] = &product{source, line + " " + color, 0, wordsOf(line), l, slots.Snapshot{Slots: []slots.Slot{slot}, Tools: map[int]int{0: 0}}}
		s.products = append(s.products, s.lines[key])
	}
	s.lines[key].colors++
}

// addSpoolmanDB takes each entry as the record that it makes in Spoolman, with
// its ranges where it has them.
func (s *shelf) addSpoolmanDB(t *testing.T, folder string) {
	for _, path := range glob(t, folder, "filaments/*.json") {
		var maker struct {
			Manufacturer string
			Filaments    []struct {
				Name, Material string
				Nozzle         float64    `json:"extruder_temp"`
				Bed            float64    `json:"bed_temp"`
				NozzleRange    [2]float64 `json:"extruder_temp_range"`
				BedRange       [2]float64 `json:"bed_temp_range"`
				Colors         []struct{ Name string }
			}
		}
		readJSON(t, path, &maker)
		for _, e := range maker.Filaments {
			for _, color := range e.Colors {
				f := formats.Filament{
					Brand: maker.Manufacturer, Name: strings.ReplaceAll(e.Name, "{color_name}", color.Name),
					NozzleC: int(e.Nozzle), NozzleMinC: int(e.NozzleRange[0]), NozzleMaxC: int(e.NozzleRange[1]),
					BedC: int(e.Bed), BedMinC: int(e.BedRange[0]), BedMaxC: int(e.BedRange[1]),
				}
				profiles.Default().SetMaterial(&f, e.Material)
				line := strings.ReplaceAll(e.Name, "{color_name}", "")
				if len(e.Colors) == 1 {
					line = f.Name
				}
				s.add("SpoolmanDB", maker.Manufacturer, line, e.Material, color.Name, f)
			}
		}
	}
}

type tigerEntry struct {
	ID          int
	Label       string
	Recommended struct{ NozzleTempMin, NozzleTempMax, BedTempMin, BedTempMax int }
}

func tigerTable(t *testing.T, path string) map[string]tigerEntry {
	var list []tigerEntry
	readJSON(t, path, &list)
	table := map[string]tigerEntry{}
	for _, e := range list {
		table[e.Label] = e
	}
	return table
}

// addTigerTag writes each product on a tag and decodes that. The catalogue has
// no temperatures, so the tag gets those that the registry gives its material.
func (s *shelf) addTigerTag(t *testing.T, folder string) {
	materials, aspects := tigerTable(t, filepath.Join(folder, "id_material.json")), tigerTable(t, filepath.Join(folder, "id_aspect.json"))
	var entries []struct {
		Brand, Series, Name, Material, Aspect1, Aspect2 string
		Type                                            string `json:"product_type"`
	}
	readJSON(t, filepath.Join(folder, "id_catalog.json"), &entries)
	decoder := catalog.New(catalog.Options{})
	for _, e := range entries {
		if e.Type != "Filament" {
			continue
		}
		material := materials[e.Material]
		memory := make([]byte, 180)
		tag, heat := memory[16:], material.Recommended
		binary.BigEndian.PutUint64(tag, 0x5BF59264_FFFFFFFF)
		binary.BigEndian.PutUint16(tag[8:], uint16(material.ID))
		copy(tag[10:], []byte{byte(aspects[e.Aspect1].ID), byte(aspects[e.Aspect2].ID), 142, 56, 0xFF, 0xFF})
		binary.BigEndian.PutUint16(tag[24:], uint16(heat.NozzleTempMin))
		binary.BigEndian.PutUint16(tag[26:], uint16(heat.NozzleTempMax))
		tag[30], tag[31] = byte(heat.BedTempMin), byte(heat.BedTempMax)
		image := &formats.Image{Chip: formats.NTAG, UID: []byte{4, 1, 2, 3, 4, 5, 6}, Final: true}
		image.Put(0, memory)
		reading := decoder.Decode(image)
		if reading.Outcome != formats.Decoded {
			t.Fatalf("%+v: %s", e, reading.Message)
		}
		kind := e.Material
		for _, aspect := range []string{e.Aspect1, e.Aspect2} {
			if aspect == "Carbon" {
				aspect = "Carbon Fiber"
			}
			kind = strings.TrimSpace(kind + " " + aspect)
		}
		s.add("TigerTag", e.Brand, e.Series, kind, e.Name, reading.Filament)
	}
}
