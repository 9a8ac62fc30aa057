package reader

import "time"

// watchSpan is how long a station is watched after something has happened at it.
const watchSpan = 30 * time.Second

// SetMoving says whether a machine is turning the slot's spool. The station is
// watched meanwhile. It may be called from any goroutine.
func (s *Station) SetMoving(moving bool) {
	if s.moving.Swap(moving) && !moving {
		s.stops.Add(1)
	}
}

// Watch has the station looked at as often as may be for the next half minute,
// as when its sensor has changed. It may be called from any goroutine.
func (s *Station) Watch() { s.alerted.Store(true) }

// watched reports whether a tag may come by that should not be missed.
func (s *Station) watched(now time.Time) bool {
	if s.alerted.Load() && s.alerted.Swap(false) {
		s.watchedUntil = now.Add(watchSpan)
	}
	// A faulty reader must not keep its neighbours waiting for looks that it will not make.
	if now.Before(s.retryAt) {
		return false
	}
	return s.moving.Load() || now.Before(s.watchedUntil) || now.Before(s.unreadUntil)
}

// noteUnread keeps the station watched while a tag is partly read. One that
// rests at the rim gives nothing new, and so loses that favour.
func (s *Station) noteUnread() {
	s.unreadUntil = time.Time{}
	for _, r := range s.records {
		if r.reading == nil {
			s.unreadUntil = later(s.unreadUntil, r.advanced.Add(watchSpan))
		}
	}
}

// movement numbers the unbroken time for which the spool has been turned. It is zero at rest.
func (s *Station) movement() uint64 {
	if !s.moving.Load() {
		return 0
	}
	return s.stops.Load() + 1
}
