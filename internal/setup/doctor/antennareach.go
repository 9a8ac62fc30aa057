package doctor

import (
	"context"
	"errors"

	"github.com/rs/zerolog"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/panel"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/setup/health"
	"spoolagent/internal/tags/tagfiles"
)

// liveReaders are running readers, whoever drives them.
type liveReaders struct {
	counts func() (health.Report, error)
	listen func() ([]hardware.Heard, error)
	stop   func()
}

// reachReaders goes through the running agent, or else drives the readers itself.
func reachReaders(ctx context.Context, cfg *config.Config, version string) (liveReaders, error) {
	if conn, err := dial(ctx, cfg, version); err == nil {
		if _, err := health.Ask(ctx, conn); err == nil {
			return liveReaders{
				counts: func() (health.Report, error) { return health.Ask(ctx, conn) },
				listen: func() (heard []hardware.Heard, err error) {
					err = askAgent(ctx, conn, hardware.ListenMethod, &heard)
					return heard, err
				},
				stop: func() { conn.Close() },
			}, nil
		}
		conn.Close()
	}
	if _, err := panel.FetchSlots(ctx, cfg.Listen); err == nil {
		return liveReaders{}, errors.New("the running agent has the readers, and cannot be reached through Moonraker; start Moonraker, or stop the agent with `sudo systemctl stop spoolagent`")
	}
	return driveReaders(ctx, cfg, version)
}

func driveReaders(ctx context.Context, cfg *config.Config, version string) (liveReaders, error) {
	decoder, err := tagfiles.Catalog(cfg.Tags.Secrets, cfg.Tags.TigerTagTables)
	if err != nil {
		return liveReaders{}, err
	}
	monitor := health.NewMonitor(version, len(cfg.Slots), len(cfg.Scanners))
	rig, err := hardware.New(cfg, hardware.Options{Decoder: decoder, Report: monitor.Observe, ReportScanner: monitor.ObserveScanner, KlipperPorts: claims.KlipperPorts(cfg), PinOwner: claims.PinOwner(cfg), Log: zerolog.Nop()})
	if err != nil {
		return liveReaders{}, err
	}
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		rig.Run(ctx)
	}()
	return liveReaders{
		counts: func() (health.Report, error) { return monitor.Report(), nil },
		listen: func() ([]hardware.Heard, error) { return rig.Listen(), nil },
		stop: func() {
			cancel()
			<-done
			_ = rig.Close()
		},
	}, nil
}
