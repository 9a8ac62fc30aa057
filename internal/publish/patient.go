package publish

import (
	"context"
	"time"
)

// lookUpTime is how long a Spoolman that is well takes to name a spool.
const lookUpTime = 500 * time.Millisecond

type patient struct {
	Target
	// bareAt has when each loading was first seen with only a Spoolman ID.
	bareAt map[uint64]time.Time
}

// Patient briefly keeps from a target a spool that is known only by its
// Spoolman ID. Klipper is then sent one change and not two, each of which would
// stay in the console's history.
func Patient(t Target) Target { return &patient{Target: t} }

func (p *patient) Sync(ctx context.Context, v View) (due time.Time, err error) {
	bareAt := map[uint64]time.Time{}
	for _, s := range v.Slots {
		if s.SpoolID == 0 || s.Material != "" {
			continue
		}
		if bareAt[s.Load] = Earlier(p.bareAt[s.Load], v.Now); v.Now.Sub(bareAt[s.Load]) < lookUpTime {
			due = bareAt[s.Load].Add(lookUpTime)
		}
	}
	if p.bareAt = bareAt; !due.IsZero() {
		return due, nil
	}
	return p.Target.Sync(ctx, v)
}
