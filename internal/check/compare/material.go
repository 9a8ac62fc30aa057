package compare

import (
	"fmt"
	"math"

	"spoolagent/profiles"
)

// diameterToleranceMM lets 2.85 mm filament pass for the nominal 3 mm, and a
// profile carry a measured diameter.
const diameterToleranceMM = 0.3

func (c *Checker) material(f feed) []issue {
	want, loaded := c.wanted(f.want), c.table.Of(f.spool.Filament)
	if want.Words == "" || loaded.Words == "" {
		return nil
	}
	if loaded.Filler != c.table.Parse(f.spool.name()).Filler {
		// Only the product's name tells of the filler.
		f.spool.Type = loaded.String()
	}
	problem := fmt.Sprintf("%s, but %s %s", f.needs(), f.has(), f.spool.describe())
	reslice := f.load() + ", or slice for " + quote(f.spool.name())
	relation := c.table.Relate(want, loaded)
	if !f.asked {
		relation = c.relate(f.want, want, loaded)
	}
	switch relation {
	case profiles.Different:
		if c.table.Relate(c.table.Parse(f.want.Material), loaded) == profiles.Same {
			return []issue{{KindRelative, problem + ", which matches the profile's type but not its name", "Check the spool and the slicer's filament profile"}}
		}
		if loaded.Filler == profiles.Support {
			problem += ", a support material"
		}
		return []issue{{KindMaterial, problem, f.load()}}
	case profiles.OtherFiller:
		return []issue{{KindFiller, problem + ", which is filled differently", reslice}}
	case profiles.Relative:
		return []issue{{KindRelative, problem + ", which is only similar", reslice}}
	case profiles.Uncertain:
		stranger := f.spool.name()
		if !want.Known() {
			stranger = f.want.Material
		}
		return []issue{{KindUnknownMaterial, problem,
			fmt.Sprintf("Check that they agree, and add %s under materials in the config", quote(stranger))}}
	}
	return nil
}

func diameter(f feed) []issue {
	want, loaded := f.want.DiameterMM, f.spool.DiameterMM
	// Volumetric profiles give a diameter of 1.128 mm, which no filament has.
	const thinnestMM = 1.4
	if want < thinnestMM || loaded == 0 || math.Abs(want-loaded) <= diameterToleranceMM {
		return nil
	}
	return []issue{{KindDiameter,
		fmt.Sprintf("T%d needs %.3g mm filament, but %s %.3g mm", f.want.Tool, want, f.has(), loaded),
		"Change the spool, or correct the diameter in the slicer"}}
}

func (c *Checker) abrasive(f feed) []issue {
	if !c.softNozzle(f.want.Tool) || !c.table.Abrasive(f.spool.Filament) {
		return nil
	}
	return []issue{{KindAbrasive,
		fmt.Sprintf("T%d has a soft nozzle, but %s is abrasive", f.want.Tool, f.theSpool()),
		"Fit a hardened nozzle, and name it under check in the config"}}
}
