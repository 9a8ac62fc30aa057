package agent

import (
	"context"
	"encoding/json"
	"path/filepath"
	"time"

	"spoolagent/internal/publish"
)

type publishPart struct{ lanes *publish.Lanes }

func (a *Agent) wirePublishers() error {
	k := publish.Klipper{Client: a.moonraker, Log: a.log}
	record := func(name string) string { return filepath.Join(a.cfg.StateDir, "published", name+".json") }

	a.publishTo("variable", publish.Patient(publish.Variable(k)))
	a.publishTo("database", publish.Database(a.moonraker))
	a.publishTo("events", publish.Events(a.moonraker))
	if a.cfg.Publish.Console {
		restored, _ := a.slots.Snapshot()
		a.publishTo("console", publish.Console(k, record("console"), restored))
	}
	buttons := publish.NewButtons(k, a.slots, record("tool_buttons"), record("tool_picks"), time.Now)
	if a.printer.OnState(buttons.Hear); a.cfg.Publish.ToolButtons {
		a.publishTo("tool_buttons", publish.Patient(buttons))
	}
	a.lanes = publish.NewLanes(k, a.slots, a.profiles, record("lane_data"), a.cfg.Publish.LaneData)
	a.publishTo("lane_data", a.lanes)
	a.moonraker.OnRequest("slots", func(context.Context, json.RawMessage) (any, error) {
		snapshot, _ := a.slots.Snapshot()
		return snapshot, nil
	})
	return nil
}

func (a *Agent) publishTo(name string, target publish.Target) {
	sources := publish.Sources{Slots: a.slots.Snapshot, Printer: a.printer.State, Link: a.moonraker.State}
	log := a.log.With().Str("target", name).Logger()
	a.spawn(func(ctx context.Context) error { return sources.Run(ctx, target, log) })
}
