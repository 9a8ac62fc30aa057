package agent

import (
	"context"
	"encoding/json"
	"path/filepath"

	"spoolagent/internal/publish"
)

func (a *Agent) wirePublishers() error {
	k := publish.Klipper{Client: a.moonraker, Log: a.log}
	record := func(name string) string { return filepath.Join(a.cfg.StateDir, "published", name+".json") }

	a.publishTo("variable", publish.Variable(k))
	a.publishTo("database", publish.Database(a.moonraker))
	a.publishTo("events", publish.Events(a.moonraker))
	if a.cfg.Publish.Console {
		restored, _ := a.slots.Snapshot()
		a.publishTo("console", publish.Console(k, record("console"), restored))
	}
	if a.cfg.Publish.ToolButtons {
		a.publishTo("tool_buttons", publish.Buttons(k, record("tool_buttons")))
	}
	if a.cfg.Publish.LaneData {
		a.publishTo("lane_data", publish.Lanes(a.moonraker, a.profiles.OrcaType))
	} else {
		a.publishTo("lane_data", publish.NoLanes(a.moonraker))
	}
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
