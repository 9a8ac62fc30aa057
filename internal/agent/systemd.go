package agent

import (
	"context"
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// stuckAfter is far longer than any honest pause of a bus.
const stuckAfter = 20 * time.Second

// wireSystemd reports readiness without waiting for readers or servers, since
// their absence is no reason to hold up the boot or to restart us.
func (a *Agent) wireSystemd() error {
	period, err := daemon.SdWatchdogEnabled(false)
	if err != nil {
		a.log.Warn().Msgf("systemd's watchdog setting is ignored: %v", err)
	}
	a.spawn(func(ctx context.Context) error {
		a.notify(daemon.SdNotifyReady)
		defer func() {
			if !rebuilding(ctx) {
				a.notify(daemon.SdNotifyStopping)
			}
		}()
		var beat <-chan time.Time
		if period > 0 {
			beat = time.Tick(period / 4)
		}
		for {
			select {
			case <-ctx.Done():
				return nil
			case <-beat:
				a.feedWatchdog()
			}
		}
	})
	return nil
}

// feedWatchdog stays silent while a bus stands still, and never returns if the
// slots are deadlocked. Either way systemd then restarts the service.
func (a *Agent) feedWatchdog() {
	a.slots.Snapshot()
	if stuck := a.readers.Stuck(stuckAfter); len(stuck) > 0 {
		a.log.Error().Msgf("the readers on %s have stopped taking turns; systemd will restart the service", strings.Join(stuck, " and "))
		return
	}
	a.notify(daemon.SdNotifyWatchdog)
}

func (a *Agent) notify(state string) {
	if _, err := daemon.SdNotify(false, state); err != nil {
		a.log.Warn().Msgf("systemd could not be told %s: %v", state, err)
	}
}
