package config

import (
	"errors"
	"maps"
	"slices"

	"spoolagent/profiles"
)

// maxMaterialNames keeps the names that travel to Klipper's macro few.
const maxMaterialNames = 500

// Materials adds to the built-in material profiles, by name.
type Materials map[string]Material

// Material is one user-defined material; see [profiles.Definition].
type Material struct {
	Like        string   `yaml:"like"`
	RelativeOf  string   `yaml:"relative_of"`
	Aliases     []string `yaml:"aliases"`
	Abrasive    bool     `yaml:"abrasive"`
	DensityGCM3 float64  `yaml:"density_g_cm3"`
	NozzleMinC  int      `yaml:"nozzle_min_c"`
	NozzleMaxC  int      `yaml:"nozzle_max_c"`
	BedMinC     int      `yaml:"bed_min_c"`
	BedMaxC     int      `yaml:"bed_max_c"`
}

// Table returns the built-in materials with these added.
func (m Materials) Table() (*profiles.Table, error) {
	if len(m) == 0 {
		return profiles.Default(), nil
	}
	var definitions []profiles.Definition
	for _, name := range slices.Sorted(maps.Keys(m)) {
		d := m[name]
		definitions = append(definitions, profiles.Definition{
			Name: name, Like: d.Like, RelativeOf: d.RelativeOf, Aliases: d.Aliases, Abrasive: d.Abrasive,
			DensityGCM3: d.DensityGCM3, NozzleMinC: d.NozzleMinC, NozzleMaxC: d.NozzleMaxC, BedMinC: d.BedMinC, BedMaxC: d.BedMaxC,
		})
	}
	return profiles.New(definitions)
}

func (m Materials) check(at place) {
	names := 0
	for _, name := range slices.Sorted(maps.Keys(m)) {
		m[name].check(at.key(name))
		names += 1 + len(m[name].Aliases)
	}
	if names > maxMaterialNames {
		at.fail("%d names and aliases are listed; the limit is %d", names, maxMaterialNames)
		return
	}
	_, err := m.Table()
	if wrong, ok := errors.AsType[*profiles.DefinitionError](err); ok {
		at.key(wrong.Name).fail("%s", wrong.Problem)
	}
}

func (m Material) check(at place) {
	if m.DensityGCM3 != 0 && (m.DensityGCM3 < 0.2 || m.DensityGCM3 > 10) {
		at.key("density_g_cm3").fail("give a density from 0.2 to 10; PLA has 1.24")
	}
	checkHeatRange(at, "nozzle", m.NozzleMinC, m.NozzleMaxC, 500)
	checkHeatRange(at, "bed", m.BedMinC, m.BedMaxC, 250)
}

func checkHeatRange(at place, what string, low, high, most int) {
	if (low != 0 || high != 0) && (low < 1 || low > high || high > most) {
		at.key(what+"_min_c").fail("give both %[1]s_min_c and %[1]s_max_c, the lower first, from 1 to %d", what, most)
	}
}
