package agent

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/rs/zerolog"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/statefile"
)

const placesVersion = 1

// newPlaces ends a run so that the agent is built again with that many slots.
// Every part can then count on a fixed number of them.
type newPlaces int

func (n newPlaces) Error() string { return fmt.Sprintf("the printer has %d slots", int(n)) }

// rebuilding reports whether a task's context ended for newPlaces.
func rebuilding(ctx context.Context) bool { return errors.As(context.Cause(ctx), new(newPlaces)) }

func placesFile(cfg *config.Config) string { return filepath.Join(cfg.StateDir, "places.json") }

// lastPlaces is how many slots to start with while Klipper cannot be asked.
func lastPlaces(cfg *config.Config, log zerolog.Logger) int {
	if !cfg.AutoSlots() {
		return len(cfg.Slots)
	}
	places, err := statefile.Load[int](placesFile(cfg), placesVersion, nil)
	if err != nil {
		log.Warn().Err(err).Msg("Starting with one slot until Klipper is ready")
	}
	if len(cfg.Shelves) == 0 {
		places = max(places, 1)
	}
	return min(max(places, 0), config.MaxSlots)
}

// wirePlaces keeps a config with no slots at one for each gate, lane or tool.
func (a *Agent) wirePlaces() error {
	if !a.asked.AutoSlots() {
		return nil
	}
	a.spawn(func(ctx context.Context) error {
		for {
			state, changed := a.printer.State()
			// An agent that is there for its shelves takes only a changer's slots.
			wanted := len(a.cfg.Shelves) == 0 || state.Changer != printer.NoChanger
			if places := min(state.Places, config.MaxSlots); wanted && places > 0 && places != len(a.cfg.Slots) {
				a.log.Info().Int("slots", places).Msg("Taking the printer's gates, lanes or tools as the slots")
				if err := statefile.Save(placesFile(a.cfg), placesVersion, places); err != nil {
					a.log.Warn().Err(err).Msg("Cannot record the number of slots; check that state_dir is writable and not full")
				}
				return newPlaces(places)
			}
			select {
			case <-changed:
			case <-ctx.Done():
				return nil
			}
		}
	})
	return nil
}
