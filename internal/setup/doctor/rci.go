package doctor

import (
	"context"
	"time"

	"spoolagent/internal/config"
	"spoolagent/reader/rci"
)

// probeRCI asks each UHF reader what it is, and changes no setting.
func (e *exam) probeRCI(ctx context.Context) {
	const limit = 4 * time.Second
	var places []config.RCI
	for _, s := range e.cfg.Slots {
		if s.Reader.Driver == "rci" {
			places = append(places, s.Reader.RCI)
		}
	}
	for _, s := range e.cfg.Shelves {
		places = append(places, s.RCI)
	}
	tried := map[string]bool{}
	for _, place := range places {
		name, dial, err := rci.ParseAddress(place.Address)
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
