package doctor

import (
	"context"
	"time"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/setup/claims"
	"spoolagent/reader/rci"
)

// probeRCI asks each UHF reader what it is, and changes no setting.
func (e *exam) probeRCI(ctx context.Context) {
	const limit = 4 * time.Second
	var places []config.RCI
	for _, r := range e.cfg.AllReaders() {
		if r.Driver == "rci" {
			places = append(places, r.RCI)
		}
	}
	for _, s := range e.cfg.Shelves {
		places = append(places, s.RCI)
	}
	tried := map[string]bool{}
	for _, place := range places {
		name, dial, err := hardware.ParseRCIAddress(place.Address, claims.KlipperPorts(e.cfg))
		if err != nil || tried[name] {
			continue
		}
		tried[name] = true
		ctx, cancel := context.WithTimeout(ctx, limit)
		model, fault := rci.New(rci.Options{Name: name, Dial: dial}).Probe(ctx)
		cancel()
		if fault != nil {
			e.fault("uhf", fault.Advice)
		} else {
			e.ok("uhf", "%s answers: %s", name, model)
		}
	}
}
