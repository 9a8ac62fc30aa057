package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"spoolagent/slots"
)

// reserve is what a slot's backups add to it.
type reserve struct {
	grams float64
	// unknown says that the job may come to a backup of which nothing is known.
	unknown bool
	issues  []issue
}

// reserveOf follows a slot's backups for as long as the job may need them.
func (c *Checker) reserveOf(f feed, need float64) (r reserve) {
	// An amount left is seldom exact.
	const margin = 1.1
	sure := f.spool.atLeast()
	for _, slot := range f.printer.Backups[f.slot] {
		backup := f.from(slot)
		if sure > margin*need {
			break
		}
		if backup.slot == None || slot == f.slot || backup.spool.State == slots.Empty {
			continue
		}
		for _, story := range backup.stories() {
			if slices.ContainsFunc(c.material(story), func(i issue) bool { return i.kind == KindMaterial }) {
				r.issues = []issue{{KindBackup,
					fmt.Sprintf("%s, but if slot %d runs out the changer goes on from its backup, and %s %s", f.needs(), f.slot, story.has(), story.spool.describe()),
					backup.load() + ", or take it off the backups"}}
				return r
			}
		}
		if backup.spool.name() == "" {
			r.unknown = true
			return r
		}
		own := c.demandOn(backup).stated
		sure += max(backup.spool.atLeast()-own, 0)
		r.grams += max(backup.spool.atMost()-own, 0)
	}
	return r
}

// atLeast returns the grams that are surely left.
func (s spool) atLeast() float64 {
	switch {
	case s.RemainingG == nil:
		return 0
	case s.RemainingSource == slots.FromEstimate && s.Estimate != nil:
		return s.Estimate.MinG
	}
	return *s.RemainingG
}

// atMost returns the grams that may be left.
func (s spool) atMost() float64 {
	if s.RemainingG != nil {
		return *s.RemainingG
	}
	return cmp.Or(s.WeightG, math.Inf(1))
}
