package agent

import (
	"context"
	"encoding/json"

	"spoolagent/internal/setup/health"
)

func (a *Agent) wireHealth() error {
	monitor := health.NewMonitor(a.version, len(a.cfg.Slots), len(a.cfg.Scanners))
	a.observers = append(a.observers, monitor.Observe)
	a.scanObservers = append(a.scanObservers, monitor.ObserveScanner)
	a.moonraker.OnRequest(health.Method, func(context.Context, json.RawMessage) (any, error) { return monitor.Report(), nil })
	return nil
}
