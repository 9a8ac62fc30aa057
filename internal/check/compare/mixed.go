package compare

import (
	"fmt"

	"spoolagent/internal/check/job"
	"spoolagent/profiles"
)

// mixed finds two materials that cannot share a nozzle's range or a chamber.
func (c *Checker) mixed(j job.Job) []issue {
	const hotBedC = 100
	if len(j.Tools) < 2 {
		return nil
	}
	var parts []job.Tool
	var heats []typicalHeat
	for _, t := range j.Tools {
		m := c.wanted(t)
		if heat := c.typicalHeat(m); heat.nozzle.Firm && !t.Support && m.Filler != profiles.Support && !m.Soluble() {
			parts, heats = append(parts, t), append(heats, heat)
		}
	}
	for i, cool := range heats {
		for k, hot := range heats {
			if cool.nozzle.Max < hot.nozzle.Min && hot.bed.Max >= hotBedC && cool.bed.Max < hotBedC {
				return []issue{{KindMixed,
					fmt.Sprintf("T%d prints %s and T%d prints %s, which have no temperature in common",
						parts[i].Tool, c.wanted(parts[i]), parts[k].Tool, c.wanted(parts[k])),
					"Check each part's filament in the slicer: the cooler one may soften and jam"}}
			}
		}
	}
	return nil
}
