package fakespoolman

import (
	"cmp"
	"math"
	"net/http"
	"time"

	"spoolagent/internal/spoolman/api"
)

type usage struct {
	LengthMM float64 `json:"use_length"`
	Grams    float64 `json:"use_weight"`
}

func (s *Server) use(r *http.Request, u usage) (api.Spool, error) {
	id, err := find(r, s.spools)
	if err != nil {
		return api.Spool{}, err
	}
	spool := s.spools[id]
	f := s.filaments[spool.FilamentID]
	spool.UsedWeight = max(spool.UsedWeight+u.Grams+u.LengthMM*math.Pi*f.Diameter*f.Diameter/4*f.Density/1000, 0)
	spool.LastUsed = time.Now().UTC().Format(time.RFC3339)
	s.spools[id] = spool
	return announce(s, "updated", api.Spools, s.spool(id)), nil
}

type reading struct {
	GrossG float64 `json:"weight"`
}

// measure books the difference, or raises the initial weight to a reading above it.
func (s *Server) measure(r *http.Request, m reading) (api.Spool, error) {
	id, err := find(r, s.spools)
	if err != nil {
		return api.Spool{}, err
	}
	spool := s.spools[id]
	f := s.filaments[spool.FilamentID]
	full, net := cmp.Or(spool.InitialWeight, f.Weight), m.GrossG-cmp.Or(spool.SpoolWeight, f.SpoolWeight)
	switch {
	case full == 0:
		return api.Spool{}, refuse(http.StatusBadRequest, "Initial weight is not set.")
	case net > full:
		spool.InitialWeight, spool.UsedWeight = net, 0
		s.spools[id] = spool
		return announce(s, "updated", api.Spools, s.spool(id)), nil
	}
	return s.use(r, usage{Grams: full - spool.UsedWeight - net})
}
