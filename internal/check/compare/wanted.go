package compare

import (
	"slices"
	"strings"

	"spoolagent/internal/check/job"
	"spoolagent/profiles"
)

// everydayPolymers are those that every slicer has a type for. Their names also
// linger in profiles that were copied for something else.
var everydayPolymers = [...]string{"PLA", "PETG", "ABS", "TPU"}

// profileOf reads the name of a tool's filament profile, less its printer's.
func (c *Checker) profileOf(t job.Tool) profiles.Material {
	name, _, _ := strings.Cut(t.Profile, "@")
	return c.table.Parse(name)
}

// wanted returns the material that a tool needs. Profiles often carry the type
// of a commoner polymer, or a made-up one, and tell the truth in their name.
func (c *Checker) wanted(t job.Tool) profiles.Material {
	typed, named := c.table.Parse(t.Material), c.profileOf(t)
	off := func(m profiles.Material) int {
		_, distance := c.typicalHeat(m).nozzle.worst(t.NozzleC)
		return distance
	}
	switch {
	case !named.Known():
	case !typed.Known():
		return named
	case c.table.Relate(profiles.Material{Polymer: typed.Polymer}, profiles.Material{Polymer: named.Polymer}) == profiles.Same:
		// A breakaway has the type of the polymer that it supports. The flag alone
		// is also put on plain filament that serves as support.
		if t.Support && named.Filler == profiles.Support {
			return named
		}
	case !slices.Contains(everydayPolymers[:], named.Polymer) && off(named) <= productsVaryC, off(named) == 0 && off(typed) >= nearC:
		return named
	}
	return typed
}

// relate also accepts a filler that only the profile's name or flag tells of.
func (c *Checker) relate(t job.Tool, want, loaded profiles.Material) profiles.Relation {
	if want.Filler == "" && (loaded.Filler == c.profileOf(t).Filler || loaded.Filler == profiles.Support && t.Support) {
		want.Filler = loaded.Filler
	}
	if !loaded.Known() && want.Known() && loaded.Filler == profiles.Support && want.Filler != profiles.Support {
		// Whatever it is made of, it is not made for parts.
		return profiles.Different
	}
	return c.table.Relate(want, loaded)
}

// wording returns what messages call the material that a tool needs.
func (c *Checker) wording(t job.Tool) string {
	if m := c.wanted(t); m != c.table.Parse(t.Material) {
		return m.String()
	}
	return t.Material
}
