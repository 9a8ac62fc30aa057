package agent

import (
	"context"
	"encoding/json"

	"spoolagent/internal/setup/health"
)

func (a *Agent) wireHealth() error {
	monitor := health.NewMonitor(a.version, len(a.cfg.Slots))
	a.observers = append(a.observers, monitor.Observe)
	a.moonraker.OnRequest(health.Method, func(context.Context, json.RawMessage) (any, error) { return monitor.Report(), nil })
	return nil
}
