package agent

import (
	"context"

	"spoolagent/internal/web"
)

type webPart struct{ panel *web.Server }

func (a *Agent) wireWeb() error {
	a.panel = &web.Server{Slots: a.slots.Snapshot, Log: a.log}
	a.spawn(func(ctx context.Context) error {
		a.panel.Run(ctx, a.cfg.Listen)
		return nil
	})
	return nil
}
