package demo

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/google/renameio/v2"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
)

const slotCount = 4

// spool is one that the demo can load.
type spool struct {
	label  string
	format string
	formats.Filament
}

// spools lists the choices. The story loads the first four, in order.
var spools = []spool{
	{"Red PLA", "elegoo", formats.Filament{
		Material: "PLA", Colors: []string{"#E23A34"}, DiameterMM: 1.75, WeightG: 1000, NozzleMinC: 190, NozzleMaxC: 230,
	}},
	{"Blue PETG", "openprinttag", formats.Filament{
		Brand: "Prusament", Name: "Ocean Blue", Material: "PETG", Colors: []string{"#1E78D6"}, DiameterMM: 1.75, WeightG: 1000, RemainingG: new(640.0),
		NozzleMinC: 240, NozzleMaxC: 260, BedMinC: 70, BedMaxC: 90, DryingC: 55, DryingHours: 6,
	}},
	{"Yellow PLA", "tigertag", formats.Filament{
		Material: "PLA", Colors: []string{"#F6C026"}, DiameterMM: 1.75, WeightG: 1000, RemainingG: new(310.0),
		NozzleMinC: 200, NozzleMaxC: 225, BedMinC: 45, BedMaxC: 60, DryingC: 50, DryingHours: 8,
	}},
	{"Green TPU", "opentag3d", formats.Filament{
		Brand: "Polymaker", Material: "TPU", Colors: []string{"#1FAF6B"}, DiameterMM: 1.75, WeightG: 750, DensityGCM3: 1.22, NozzleC: 220, BedC: 40,
	}},
	{"Black ABS", "openspool", formats.Filament{
		Brand: "Sunlu", Material: "ABS", Colors: []string{"#1C1C1C"}, NozzleMinC: 240, NozzleMaxC: 270,
	}},
	{"White ASA", "openspool", formats.Filament{
		Brand: "Polymaker", Material: "ASA", Colors: []string{"#F7F7F4"}, NozzleMinC: 240, NozzleMaxC: 260,
	}},
	{"Red PLA, 15 g left", "tigertag", formats.Filament{
		Material: "PLA", Colors: []string{"#E23A34"}, DiameterMM: 1.75, WeightG: 1000, RemainingG: new(15.0), NozzleMinC: 190, NozzleMaxC: 230,
	}},
	{label: "Blank sticker"},
	{label: "No tag in range"},
}

// The spools that the story swaps.
const redPLA, blackABS = 0, 4

// The last two choices.
var blankSticker, noTag = len(spools) - 2, len(spools) - 1

// rack is the folders that the emulated readers look in.
type rack struct {
	dir string
	// mu keeps the files and loaded in step.
	mu sync.Mutex
	// loaded is each slot's place in spools.
	loaded [slotCount]int
}

func slotFolder(slot int) string { return fmt.Sprintf("slot%d", slot) }

func newRack(dir string) (*rack, error) {
	r := &rack{dir: dir}
	for slot := range slotCount {
		r.loaded[slot] = noTag
		if err := os.Mkdir(filepath.Join(dir, slotFolder(slot)), 0o700); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// load takes a slot's tag away, and puts that of the chosen spool in range. A
// spool that is in another slot leaves that one.
func (r *rack) load(slot, choice int) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	path := func(slot int) string { return filepath.Join(r.dir, slotFolder(slot), "tag.json") }
	for n, held := range r.loaded {
		if n == slot || held == choice {
			r.loaded[n] = noTag
			if err := os.RemoveAll(path(n)); err != nil {
				return err
			}
		}
	}
	if r.loaded[slot] = choice; choice == noTag {
		return nil
	}
	image, err := makeTag(choice)
	if err != nil {
		return err
	}
	return renameio.WriteFile(path(slot), dump.Marshal(image), 0o600, renameio.WithTempDir(r.dir))
}

func (r *rack) choices() [slotCount]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.loaded
}

func makeTag(choice int) (*formats.Image, error) {
	s, uid := spools[choice], []byte{0x04, 0xDE, 0x30, 0x5A, 0x11, 0x80, byte(choice)}
	if choice == blankSticker {
		return catalog.Blank(catalog.NTAG215, uid)
	}
	return catalog.New(catalog.Options{}).Build(catalog.NTAG215, uid, catalog.Content{Format: s.format, Filament: s.Filament})
}
