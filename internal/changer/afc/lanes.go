package afc

import (
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/slots"
)

// Plan implements [changer.Kind].
func (Kind) Plan(v publish.View, n int) changer.Values {
	slot, bay := v.Slots[n], v.Printer.Bays[n]
	want := changer.ValuesOf(slot)
	want.Name, want.Vendor = "", ""
	if !bay.Extended {
		want.NozzleC, want.BedC = 0, 0
	}
	// AFC fetches a new ID's record on Klipper's own thread, which could stall
	// a job that is not paused. It blanks the lane for a spool that Spoolman thinks used up.
	usedUp := slot.RemainingSource == slots.FromSpoolman && *slot.RemainingG <= 0
	switch {
	case v.Printer.Spoolman == printer.Off:
		want.SpoolID = 0
	case want.SpoolID != 0 && want.SpoolID != bay.SpoolID && (v.Printer.Job == printer.Printing || usedUp):
		want.SpoolID, want.DropID = 0, true
	}
	if want.Blank() {
		return changer.Values{DropID: want.DropID}
	}
	return want
}

// Holds implements [changer.Kind].
func (Kind) Holds(s printer.State, n int, want changer.Values) bool {
	bay := s.Bays[n]
	if want.SpoolID != 0 || !want.HoldsID(bay) {
		return want.HoldsID(bay)
	}
	return strings.EqualFold(bay.Material, want.Material) && bay.Color == want.Color &&
		(want.NozzleC == 0 || bay.NozzleC == want.NozzleC) && (want.BedC == 0 || bay.BedC == want.BedC)
}

// Set implements [changer.Kind].
func (Kind) Set(v publish.View, n int, want changer.Values, fresh bool) []string {
	bays := v.Printer.Bays
	var s script
	if want.SpoolID != 0 {
		// AFC refuses an ID that another lane has.
		if other := slices.IndexFunc(bays, func(b printer.Bay) bool { return b.SpoolID == want.SpoolID }); other >= 0 && other != n {
			s.add("SET_SPOOL_ID", bays[other], `SPOOL_ID=""`)
		}
		s.add("SET_SPOOL_ID", bays[n], "SPOOL_ID=%d", want.SpoolID)
		return s
	}
	bay := bays[n]
	// This blanks the whole lane, so it comes first.
	if want.DropID {
		s.add("SET_SPOOL_ID", bay, `SPOOL_ID=""`)
	}
	s.add("SET_MATERIAL", bay, "MATERIAL=%s%s", klipper.Quote(want.Material), density(v.Slots[n]))
	// A blank SET_COLOR leaves a lone "#", which is worse than an unset colour.
	if want.Color != "" || bay.Color != "" && !want.DropID {
		s.add("SET_COLOR", bay, "COLOR=%s", klipper.Quote(want.Color))
	}
	// AFC counts the weight down itself, so it is set once for each spool.
	if grams, known := weight(v.Slots[n]); known && (fresh || want.DropID) || want.Blank() {
		s.add("SET_WEIGHT", bay, "WEIGHT=%.0f", grams)
	}
	// Zero removes the last spool's temperature, so that AFC's own applies.
	replaces := bay.Extended && (fresh || want.Blank())
	if want.NozzleC != 0 || replaces && bay.NozzleC != 0 {
		s.add("AFC_SET_SPOOL_TEMP", bay, "EXTRUDER_TEMP=%d", want.NozzleC)
	}
	if want.BedC != 0 || replaces && bay.BedC != 0 {
		s.add("AFC_SET_SPOOL_TEMP", bay, "BED_TEMP=%d", want.BedC)
	}
	return s
}

type script []string

func (s *script) add(command string, bay printer.Bay, format string, args ...any) {
	*s = append(*s, command+" LANE="+klipper.Quote(bay.ID)+" "+fmt.Sprintf(format, args...))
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
