package config

import (
	"strings"

	"spoolagent/internal/amount/turns"
)

// maxSpoolProfiles keeps the search for a spool's profile short.
const maxSpoolProfiles = 200

// Remaining tunes what is learnt from the spools' turning.
type Remaining struct {
	// Estimate works out the amount left.
	Estimate bool `yaml:"estimate"`
	// NoticeSwaps says which tags are missed when they do not come by: auto,
	// always or never.
	NoticeSwaps string `yaml:"notice_swaps"`
	// WriteBack stores the amount left on tags whose format has room for it.
	WriteBack bool           `yaml:"write_back"`
	Spools    []SpoolProfile `yaml:"spools"`
}

// SpoolProfile is the measurements of one kind of spool; see [turns.Profile].
type SpoolProfile struct {
	Brand   string  `yaml:"brand"`
	WeightG float64 `yaml:"weight_g"`
	CoreMM  float64 `yaml:"core_mm"`
	WidthMM float64 `yaml:"width_mm"`
	FullMM  float64 `yaml:"full_mm"`
}

func defaultRemaining() Remaining {
	return Remaining{Estimate: true, NoticeSwaps: string(turns.SwapsAuto)}
}

// Profiles returns the user's spool profiles.
func (r *Remaining) Profiles() []turns.Profile {
	var profiles []turns.Profile
	for _, p := range r.Spools {
		profiles = append(profiles, turns.Profile(p))
	}
	return profiles
}

func (r *Remaining) check(at place) {
	at.key("notice_swaps").oneOf(&r.NoticeSwaps, string(turns.SwapsAuto), string(turns.SwapsAlways), string(turns.SwapsNever))
	if len(r.Spools) > maxSpoolProfiles {
		at.key("spools").fail("%d kinds of spool are listed; the limit is %d", len(r.Spools), maxSpoolProfiles)
	}
	for n := range r.Spools {
		r.Spools[n].check(at.key("spools").index(n))
	}
}

func (p *SpoolProfile) check(at place) {
	p.Brand = strings.TrimSpace(p.Brand)
	within := func(key, what string, value, least, most float64) {
		if value != 0 && !(value >= least && value <= most) {
			at.key(key).fail("give %s, from %g to %g", what, least, most)
		}
	}
	within("weight_g", "the net weight in grams", p.WeightG, 50, 50000)
	within("core_mm", "the hub's diameter in millimetres", p.CoreMM, 35, 350)
	within("width_mm", "the millimetres between the flanges", p.WidthMM, 10, 400)
	within("full_mm", "the diameter of a new spool's winding in millimetres", p.FullMM, 50, 400)
	switch {
	case p.CoreMM == 0 && p.WidthMM == 0 && p.FullMM == 0:
		at.fail("give at least one of core_mm, width_mm and full_mm")
	case p.FullMM != 0 && p.WeightG == 0:
		at.key("full_mm").fail("also give weight_g, the net weight of a spool that is wound this far")
	case p.FullMM != 0 && p.FullMM*0.9 < p.CoreMM:
		at.key("full_mm").fail("the winding must be clearly wider than the hub; both are diameters")
	}
}
