package online

import (
	"context"

	"github.com/rs/zerolog"

	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

// Follow looks each spool up once when it is loaded, until ctx ends.
func (l *Lookup) Follow(ctx context.Context, store *slots.Store, log zerolog.Logger) error {
	asked := map[int]uint64{}
	for {
		snapshot, changed := store.Snapshot()
		for _, s := range snapshot.Slots {
			if asked[s.Slot] == s.Load || !l.Allows(s.Stated.URL) {
				continue
			}
			asked[s.Slot] = s.Load
			if offer, err := l.Fetch(ctx, s.Stated.URL); err == nil {
				store.SetOffer(s.Slot, s.Load, offer.Price, offer.ProductURL)
			} else if ctx.Err() == nil {
				log.Info().Int("slot", s.Slot).Str("cause", safetext.Line(err.Error())).Msg("No online data for the spool")
			}
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-changed:
		}
	}
}
