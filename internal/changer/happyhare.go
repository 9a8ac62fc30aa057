package changer

import (
	"fmt"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
)

// happyHare follows cmd_MMU_GATE_MAP and cmd_MMU_SPOOLMAN in extras/mmu/mmu.py.
type happyHare struct{ mode printer.SpoolmanMode }

func (happyHare) name(bay printer.Bay) string { return fmt.Sprintf("gate %d", bay.Gate) }

func (h happyHare) plan(v publish.View, n int) values {
	want := valuesOf(v.Slots[n])
	if h.mode == printer.Pull {
		return values{spoolID: want.spoolID}
	}
	return want
}

func (h happyHare) holds(bay printer.Bay, want values) bool {
	switch {
	case !holdsID(bay, want):
		return false
	case h.mode == printer.Pull, h.mode != printer.Off && want.spoolID != 0:
		// Happy Hare takes the rest from Spoolman.
		return true
	}
	return strings.EqualFold(bay.Material, want.material) && strings.EqualFold(bay.Name, want.name) &&
		bay.Color == want.color && (want.nozzleC == 0 || bay.NozzleC == want.nozzleC)
}

func holdsID(bay printer.Bay, want values) bool {
	return bay.SpoolID == want.spoolID || want.spoolID == 0 && !want.dropID
}

func (h happyHare) commands(v publish.View, n int, want values, _ bool) []string {
	bay := v.Printer.Bays[n]
	var commands []string
	// Happy Hare lists Spoolman's spools when Moonraker starts, and takes any
	// newer one for a mistake. Its manual forbids renewing the list in a job.
	if h.mode != printer.Off && want.spoolID != 0 && want.spoolID != bay.SpoolID && !v.Printer.InJob() {
		commands = append(commands, "MMU_SPOOLMAN REFRESH=1 QUIET=1")
	}
	switch {
	case h.mode != printer.Pull:
		return append(commands, gateMap(bay, want))
	case want.spoolID != 0:
		return append(commands, fmt.Sprintf("MMU_SPOOLMAN GATE=%d SPOOLID=%d QUIET=1", bay.Gate, want.spoolID))
	case want.dropID:
		return []string{fmt.Sprintf("MMU_SPOOLMAN GATE=%d QUIET=1", bay.Gate)}
	}
	return nil
}

// gateMap sends the values even beside an ID, so that the last spool's do not
// linger if Happy Hare cannot reach Spoolman.
func gateMap(bay printer.Bay, want values) string {
	command := fmt.Sprintf("MMU_GATE_MAP GATE=%d NAME=%s MATERIAL=%s COLOR=%s QUIET=1",
		bay.Gate, klipper.Quote(want.name), klipper.Quote(want.material), klipper.Quote(want.color))
	if bay.Extended {
		command += " VENDOR=" + klipper.Quote(want.vendor)
	}
	// Without TEMP, the gate goes back to Happy Hare's default.
	if want.nozzleC != 0 {
		command += fmt.Sprintf(" TEMP=%d", want.nozzleC)
	}
	if want.spoolID != 0 {
		command += fmt.Sprintf(" SPOOLID=%d", want.spoolID)
	} else if want.dropID {
		command += " SPOOLID=-1"
	}
	return command
}
