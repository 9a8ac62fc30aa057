package doctor

import (
	"context"
	"slices"

	"spoolagent/internal/config"
	"spoolagent/internal/setup/claims"
)

// checkClashes looks for buses, pins and ports that others use too.
func (e *exam) checkClashes(ctx context.Context) {
	const subject = "wiring"
	if !slices.ContainsFunc(e.cfg.AllReaders(), func(r config.NamedReader) bool { return r.SPI+r.Serial != "" }) {
		return
	}
	taken := claims.OfKernel("/")
	if e.printerData != "" {
		taken.AddPrinters(ctx, e.printerData)
	}
	if e.cfg.Moonraker.OnThisMachine() {
		taken.AddKlipper(e.running)
	}
	found := taken.Clashes(e.cfg)
	for _, advice := range found {
		e.fault(subject, advice)
	}
	switch e.clash = len(found) > 0; {
	case e.clash:
	case e.printerData == "" && e.running == nil:
		e.add(subject, Note, "Klipper's config was not found, so its pins and ports could not be compared with the readers'", "start Klipper and Moonraker, and run this again")
	default:
		e.ok(subject, "nothing else was found to use the readers' buses, pins and ports")
	}
}
