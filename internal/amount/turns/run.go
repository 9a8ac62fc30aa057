package turns

import (
	"context"
	"errors"
	"slices"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/statefile"
)

const (
	stateVersion = 1
	// The evidence is saved once no filament has been fed for restAfter, which
	// outlasts a tool change, and every saveEvery until then.
	restAfter, saveEvery = 10 * time.Second, 30 * time.Minute
)

// Run follows the printer's count until ctx ends. It writes to the disk only
// after filament has been fed.
func (t *Tracker) Run(ctx context.Context, count func() (printer.Fed, <-chan struct{})) error {
	var last printer.Fed
	var rest, overdue <-chan time.Time
	for {
		fed, changed := count()
		t.Feed(fed)
		if fed.MM != last.MM && overdue == nil {
			overdue = time.After(saveEvery)
		}
		if last = fed; fed.Slot != printer.None || fed.Changing {
			rest = nil
		} else if rest == nil && overdue != nil {
			rest = time.After(restAfter)
		}
		select {
		case <-changed:
			continue
		case <-t.news:
			continue
		case <-rest:
		case <-overdue:
		case <-ctx.Done():
		}
		if overdue != nil {
			t.save()
		}
		if rest, overdue = nil, nil; ctx.Err() != nil {
			return nil
		}
	}
}

// state is the content of the state file.
type state struct {
	Slots []trail `json:"slots"`
}

func (s state) valid() error {
	for _, tr := range s.Slots {
		if min(tr.Travel, tr.TurnMM, tr.Heard, tr.Missed) < 0 || len(tr.Passes) > maxPasses {
			return errors.New("it holds impossible values")
		}
	}
	return nil
}

func (t *Tracker) restore() {
	if t.options.File == "" {
		return
	}
	saved, err := statefile.Load(t.options.File, stateVersion, state.valid)
	if err != nil {
		t.options.Log.Warn().Msgf("%v. The spools' turns will be measured anew.", err)
	}
	copy(t.trails, saved.Slots)
}

func (t *Tracker) save() {
	if t.options.File == "" {
		return
	}
	t.mu.Lock()
	trails := slices.Clone(t.trails)
	for n := range trails {
		trails[n].Passes = slices.Clone(trails[n].Passes)
	}
	t.mu.Unlock()
	if err := statefile.Save(t.options.File, stateVersion, state{trails}); err != nil {
		t.options.Log.Warn().Msgf("cannot save the spools' turns: %v. Check state_dir and the free disk space.", err)
	}
}
