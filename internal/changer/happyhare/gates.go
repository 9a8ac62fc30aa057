package happyhare

import (
	"fmt"
	"strings"

	"spoolagent/internal/changer"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
)

// Plan implements [changer.Kind].
func (Kind) Plan(v publish.View, n int) changer.Values {
	want := changer.ValuesOf(v.Slots[n])
	if v.Printer.Spoolman == printer.Pull {
		return changer.Values{SpoolID: want.SpoolID}
	}
	return want
}

// Holds implements [changer.Kind].
func (Kind) Holds(s printer.State, n int, want changer.Values) bool {
	bay := s.Bays[n]
	switch {
	case !want.HoldsID(bay):
		return false
	case s.Spoolman == printer.Pull, s.Spoolman != printer.Off && want.SpoolID != 0:
		// Happy Hare takes the rest from Spoolman.
		return true
	}
	return strings.EqualFold(bay.Material, want.Material) && strings.EqualFold(bay.Name, want.Name) &&
		bay.Color == want.Color && (want.NozzleC == 0 || bay.NozzleC == want.NozzleC)
}

// Set implements [changer.Kind].
func (Kind) Set(v publish.View, n int, want changer.Values, _ bool) []string {
	bay := v.Printer.Bays[n]
	var commands []string
	// Happy Hare lists Spoolman's spools when Moonraker starts, and takes any
	// newer one for a mistake. Its manual forbids renewing the list in a job.
	if v.Printer.Spoolman != printer.Off && want.SpoolID != 0 && want.SpoolID != bay.SpoolID && !v.Printer.InJob() {
		commands = append(commands, "MMU_SPOOLMAN REFRESH=1 QUIET=1")
	}
	switch {
	case v.Printer.Spoolman != printer.Pull:
		return append(commands, gateMap(bay, want))
	case want.SpoolID != 0:
		return append(commands, fmt.Sprintf("MMU_SPOOLMAN GATE=%s SPOOLID=%d QUIET=1", bay.ID, want.SpoolID))
	case want.DropID:
		return []string{fmt.Sprintf("MMU_SPOOLMAN GATE=%s QUIET=1", bay.ID)}
	}
	return nil
}

// gateMap sends the values even beside an ID, so that the last spool's do not
// linger if Happy Hare cannot reach Spoolman.
func gateMap(bay printer.Bay, want changer.Values) string {
	command := fmt.Sprintf("MMU_GATE_MAP GATE=%s NAME=%s MATERIAL=%s COLOR=%s QUIET=1",
		bay.ID, klipper.Quote(want.Name), klipper.Quote(want.Material), klipper.Quote(want.Color))
	if bay.Extended {
		command += " VENDOR=" + klipper.Quote(want.Vendor)
	}
	// Without TEMP, the gate goes back to Happy Hare's default.
	if want.NozzleC != 0 {
		command += fmt.Sprintf(" TEMP=%d", want.NozzleC)
	}
	if want.SpoolID != 0 {
		command += fmt.Sprintf(" SPOOLID=%d", want.SpoolID)
	} else if want.DropID {
		command += " SPOOLID=-1"
	}
	return command
}
