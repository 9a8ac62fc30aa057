package link

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/profiles"
)

// liveSpool asks the server, not the index, for a spool that is not archived.
func (s *Service) liveSpool(ctx context.Context, id int) (*api.Client, api.Spool, error) {
	client, err := s.Server()
	if err != nil {
		return nil, api.Spool{}, err
	}
	spool, err := client.Spool(ctx, id)
	switch {
	case api.Missing(err):
		err = fmt.Errorf("there is no spool %d in Spoolman", id)
	case err != nil:
		err = fmt.Errorf("cannot ask Spoolman at %s: %w", client.Address(), err)
	case spool.Archived:
		err = fmt.Errorf("spool %d is archived in Spoolman; restore it there first", id)
	}
	return client, spool, err
}

// Filament returns what Spoolman knows of a spool, with its number in SpoolID.
func (s *Service) Filament(ctx context.Context, spoolID int) (formats.Filament, error) {
	_, spool, err := s.liveSpool(ctx, spoolID)
	if err != nil {
		return formats.Filament{}, err
	}
	c := match.NewInventory(s.options.Materials)
	return c.Values(c.Put(spool)), nil
}

// Filament is [Service.Filament] for a command that runs no service.
func Filament(ctx context.Context, f api.Finder, materials *profiles.Table, spoolID int) (formats.Filament, error) {
	address, err := f.Address(ctx)
	if err != nil {
		return formats.Filament{}, err
	}
	s := New(Options{Materials: materials})
	if err := s.Configure(Setup{Address: address}); err != nil {
		return formats.Filament{}, err
	}
	return s.Filament(ctx, spoolID)
}

// SetRemaining stores the amount left on a spool. It is for when the user asks.
func (s *Service) SetRemaining(ctx context.Context, spoolID int, grams float64) error {
	if !(grams >= 0) || math.IsInf(grams, 0) {
		return fmt.Errorf("%g g is not an amount of filament", grams)
	}
	client, spool, err := s.liveSpool(ctx, spoolID)
	if err != nil {
		return err
	}
	// Spoolman keeps only the amount used, so it needs an initial weight.
	full := cmp.Or(spool.InitialWeight, spool.Filament.Weight)
	if grams > full {
		if full != 0 && full != ownPartOf(spool).notes.GuessedG {
			return fmt.Errorf("%.0f g is more than the %.0f g that Spoolman gives spool %d when full; correct its initial weight there first", grams, full, spoolID)
		}
		full = grams
	}
	change := api.SpoolChange{Remaining: &grams}
	if full != spool.InitialWeight {
		change.InitialWeight = &full
	}
	if _, err := client.ChangeSpool(ctx, spoolID, change); err != nil {
		return fmt.Errorf("cannot store the amount in Spoolman: %w", err)
	}
	s.wroteDirectly.Store(true)
	s.poke()
	return nil
}
