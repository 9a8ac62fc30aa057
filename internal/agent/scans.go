package agent

import (
	"slices"

	"spoolagent/internal/config"
	"spoolagent/internal/tags/scans"
	"spoolagent/reader"
)

func (a *Agent) wireScans() error {
	a.commands.Handle("SPOOL_SCAN", scans.Requests{Slots: a.slots, Decoder: a.decoder, Spool: a.spoolman.Filament}.Scan)

	scanners := make([]*scans.Scanner, len(a.cfg.Scanners))
	served := map[int]bool{}
	for n, c := range a.cfg.Scanners {
		s := &scans.Scanner{Store: a.slots, Warn: func(advice string) { a.console.Warn(config.ScannerName(n) + ": " + advice) }}
		// Where the printer gives the slots, it may have fewer than the scanner names.
		s.Slots = slices.DeleteFunc(slices.Clone(c.Slots), func(slot int) bool { return slot >= len(a.cfg.Slots) })
		if len(s.Slots) < len(c.Slots) {
			a.log.Warn().Msgf("%s is %s, but the printer has only %d so far", config.ScannerName(n), c.Role(), len(a.cfg.Slots))
		}
		if c.Reader.None() || len(s.Slots) == 0 && len(c.Slots) > 0 {
			continue
		}
		for _, slot := range s.Slots {
			if a.cfg.Slots[slot].Reader.None() && !served[slot] {
				s.Dependents, served[slot] = append(s.Dependents, slot), true
			}
		}
		scanners[n] = s
	}
	a.scanObservers = append(a.scanObservers, func(look reader.Sighting) {
		if s := scanners[look.Slot]; s != nil {
			s.Observe(look)
		}
	})
	return nil
}

// scanned is where every scanner reports.
func (a *Agent) scanned(s reader.Sighting) {
	for _, observe := range a.scanObservers {
		observe(s)
	}
}
