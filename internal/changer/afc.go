package changer

import (
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/slots"
)

// afc follows the commands in extras/AFC_spool.py.
type afc struct{}

func (afc) name(bay printer.Bay) string { return "lane " + bay.Lane }

func (afc) plan(v publish.View, n int) values {
	slot, bay := v.Slots[n], v.Printer.Bays[n]
	want := valuesOf(slot)
	want.name, want.vendor = "", ""
	// AFC has temperatures of its own for each material, which the user may
	// have tuned. Only a spool's own are better.
	if !bay.Extended || publish.NozzleC(slot.Stated) == 0 {
		want.nozzleC = 0
	}
	if !bay.Extended || publish.BedC(slot.Stated) == 0 {
		want.bedC = 0
	}
	// AFC fetches a new ID's record on Klipper's own thread, which could stall
	// a job. It blanks the lane for a spool that Spoolman thinks used up.
	usedUp := slot.RemainingSource == slots.FromSpoolman && *slot.RemainingG <= 0
	switch {
	case v.Printer.Spoolman == printer.Off:
		want.spoolID = 0
	case want.spoolID != 0 && want.spoolID != bay.SpoolID && (v.Printer.InJob() || usedUp):
		want.spoolID, want.dropID = 0, true
	}
	if want.blank() {
		return values{dropID: want.dropID}
	}
	return want
}

func (afc) holds(bay printer.Bay, want values) bool {
	if want.spoolID != 0 || !holdsID(bay, want) {
		return holdsID(bay, want)
	}
	return strings.EqualFold(bay.Material, want.material) && bay.Color == want.color &&
		(want.nozzleC == 0 || bay.NozzleC == want.nozzleC) && (want.bedC == 0 || bay.BedC == want.bedC)
}

func (afc) commands(v publish.View, n int, want values, fresh bool) []string {
	bays := v.Printer.Bays
	var s script
	if want.spoolID != 0 {
		// AFC refuses an ID that another lane has.
		if other := slices.IndexFunc(bays, func(b printer.Bay) bool { return b.SpoolID == want.spoolID }); other >= 0 && other != n {
			s.add("SET_SPOOL_ID", bays[other], `SPOOL_ID=""`)
		}
		s.add("SET_SPOOL_ID", bays[n], "SPOOL_ID=%d", want.spoolID)
		return s
	}
	bay := bays[n]
	// This blanks the whole lane, so it comes first.
	if want.dropID {
		s.add("SET_SPOOL_ID", bay, `SPOOL_ID=""`)
	}
	s.add("SET_MATERIAL", bay, "MATERIAL=%s%s", klipper.Quote(want.material), density(v.Slots[n]))
	// A blank SET_COLOR leaves a lone "#", which is worse than an unset colour.
	if want.color != "" || bay.Color != "" && !want.dropID {
		s.add("SET_COLOR", bay, "COLOR=%s", klipper.Quote(want.color))
	}
	// AFC counts the weight down itself, so it is set once for each spool.
	if grams, known := weight(v.Slots[n]); known && (fresh || want.dropID) || want.blank() {
		s.add("SET_WEIGHT", bay, "WEIGHT=%.0f", grams)
	}
	// Zero removes the last spool's temperature, so that AFC's own applies.
	replaces := bay.Extended && (fresh || want.blank())
	if want.nozzleC != 0 || replaces && bay.NozzleC != 0 {
		s.add("AFC_SET_SPOOL_TEMP", bay, "EXTRUDER_TEMP=%d", want.nozzleC)
	}
	if want.bedC != 0 || replaces && bay.BedC != 0 {
		s.add("AFC_SET_SPOOL_TEMP", bay, "BED_TEMP=%d", want.bedC)
	}
	return s
}

type script []string

func (s *script) add(command string, bay printer.Bay, format string, args ...any) {
	*s = append(*s, command+" LANE="+klipper.Quote(bay.Lane)+" "+fmt.Sprintf(format, args...))
}

func density(s slots.Slot) string {
	if s.DensityGCM3 == 0 || slices.Contains(s.Assumed, "density_g_cm3") {
		return ""
	}
	return fmt.Sprintf(" DENSITY=%.3f", s.DensityGCM3)
}

// weight falls back on a full spool's, which is nearer than AFC's own 1000 g.
func weight(s slots.Slot) (grams float64, known bool) {
	if s.RemainingG != nil {
		return *s.RemainingG, true
	}
	return s.WeightG, s.WeightG > 0
}
