package compare

import (
	"fmt"
	"math"
	"slices"

	"spoolagent/internal/klipper/printer"
)

// Printer is what Klipper knows of the printer, and of which spool a job will
// draw on. The zero value is a printer with T0 active, and no known limits.
type Printer struct {
	// ActiveTool prints a job that selects no tool. Below zero means T0.
	ActiveTool int
	// Bypass says that filament is fed past the changer, from no slot.
	Bypass bool
	// ChangesTools says that the printer has a changer or several extruders.
	// Without it, a lone slot feeds a one-tool job whatever tool that names.
	ChangesTools bool
	// Backups lists the slots that take over when a slot runs out, in order.
	Backups map[int][]int
	// Nozzles is by tool.
	Nozzles map[int]printer.Nozzle
	BedMaxC int
}

// nozzleToleranceMM is less than the step between any two sizes that are sold.
const nozzleToleranceMM = 0.03

func (f feed) nozzle() printer.Nozzle { return f.printer.Nozzles[f.want.Tool] }

// againstPrinter lists what no spool would put right.
func (f feed) againstPrinter() (issues []issue) {
	n, t := f.nozzle(), f.want
	if heat := max(t.NozzleC, t.FirstLayerNozzleC, t.PeakC); n.MaxC > 0 && heat > n.MaxC {
		issues = append(issues, issue{KindTooHot,
			fmt.Sprintf("The job heats T%d to %d °C, but its max_temp in Klipper is %d °C", t.Tool, heat, n.MaxC), cooler})
	}
	sameAsEarlier := slices.ContainsFunc(f.feeds, func(other feed) bool {
		return other.want.Tool < t.Tool && other.nozzle() == n && other.want.NozzleMM == t.NozzleMM
	})
	if t.NozzleMM > 0 && n.DiameterMM > 0 && math.Abs(t.NozzleMM-n.DiameterMM) > nozzleToleranceMM && !sameAsEarlier {
		issues = append(issues, issue{KindNozzleSize,
			fmt.Sprintf("T%d is sliced for a %.3g mm nozzle, but Klipper's config has %.3g mm", t.Tool, t.NozzleMM, n.DiameterMM),
			"Slice again, or correct nozzle_diameter. " + swapsNozzles})
	}
	return issues
}

const (
	cooler       = "Slice it cooler, or for another filament"
	swapsNozzles = "If you swap nozzles, set nozzle_size: ignore under check.levels in spoolagent's config"
)

// clogs goes by the job's nozzle where the printer's is not known.
func (f feed) clogs() []issue {
	size := f.nozzle().DiameterMM
	if size == 0 {
		size = f.want.NozzleMM
	}
	if size == 0 || size > f.spool.MinNozzleMM-nozzleToleranceMM {
		return nil
	}
	return []issue{{KindNozzleSize,
		fmt.Sprintf("T%d has a %.3g mm nozzle, but %s needs at least %.3g mm", f.want.Tool, size, f.theSpool(), f.spool.MinNozzleMM),
		"Fit a wider nozzle, or change the spool. " + swapsNozzles}}
}

// bedTooHot goes by the first tool, whose profile sets the one bed.
func (at *scene) bedTooHot() []issue {
	heat := at.job.PeakBedC
	for _, t := range at.job.Tools {
		if t.Tool == at.job.First || len(at.job.Tools) == 1 {
			heat = max(heat, t.BedC, t.FirstLayerBedC)
		}
	}
	if most := at.printer.BedMaxC; most > 0 && heat > most {
		return []issue{{KindTooHot, fmt.Sprintf("The job heats the bed to %d °C, but its max_temp in Klipper is %d °C", heat, most), cooler}}
	}
	return nil
}
