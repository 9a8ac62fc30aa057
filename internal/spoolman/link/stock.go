package link

import (
	"errors"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/match"
)

// StockQuery selects from the stock.
type StockQuery = match.Query

// Stock returns Spoolman's spools as they were last seen, ranked and labelled.
// It makes no request.
func (s *Service) Stock(q StockQuery) ([]match.Choice, error) {
	if _, err := s.Server(); err != nil {
		return nil, err
	}
	stock := s.stock.Load()
	if stock == nil {
		return nil, errors.New("there has been no answer from Spoolman yet; check that it is running")
	}
	snapshot, _ := s.options.Slots.Snapshot()
	return stock.Stock(q, snapshot), nil
}

// Materials lists the polymers in stock, the commonest first.
func (s *Service) Materials() []string {
	if stock := s.stock.Load(); stock != nil {
		return stock.Materials()
	}
	return nil
}

// KnownSpool returns a spool's values as they were last seen.
func (s *Service) KnownSpool(id int) (formats.Filament, bool) {
	stock := s.stock.Load()
	if stock == nil || stock.Spools[id] == nil {
		return formats.Filament{}, false
	}
	return stock.Values(stock.Spools[id]), true
}

// KnownFilament does the same for a filament that has a spool.
func (s *Service) KnownFilament(id int) (formats.Filament, bool) {
	stock := s.stock.Load()
	if stock == nil || stock.Products[id] == nil {
		return formats.Filament{}, false
	}
	return stock.Values(&match.Spool{ProductID: id}), true
}
