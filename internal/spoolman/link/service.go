// Package link keeps Spoolman and the slots in agreement, so that each
// physical spool is exactly one record whatever fails.
//
// One goroutine mirrors the server in an index, and again and again does
// whatever is missing between that and the slots. No step relies on the one
// before having been answered, so an outage or a crash needs no code of its own.
package link

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/internal/util/watch"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// maxShelved bounds the tags that are taken from one shelf.
const maxShelved = 4096

// Options configures a [Service].
type Options struct {
	Slots     *slots.Store
	Materials *profiles.Table
	// File keeps unfinished work across restarts. Without it, that is lost.
	File string
	// Create makes a record for a tag that has none.
	Create bool
	// Say, if set, tells the user one line.
	Say func(string)
	// Dial, if set, takes the place of the network.
	Dial api.Dialer
	Log  zerolog.Logger
}

// Setup is what the service has to be told by others.
type Setup struct {
	// Address is empty if there is no Spoolman.
	Address string
	// Printer names this printer in spools' locations. While it is empty,
	// locations are left alone.
	Printer string
	// ChangerPlaces says whether a changer writes the locations of loaded
	// spools itself. Nil means as it was last known.
	ChangerPlaces *bool
}

// Service is the agent's side of Spoolman. Its methods may be called from any
// goroutine.
type Service struct {
	options Options
	state   *state
	// known is closed once there is a setup. A command can come a moment before.
	known chan struct{}
	// work wakes the worker.
	work      chan struct{}
	questions watch.Value[[]Question]
	linked    func(slot, spoolID int)
	// stock is nil until the spools have been listed.
	stock atomic.Pointer[match.Inventory]
	// reachable says that the worker is in touch with the server.
	reachable atomic.Bool
	// wroteDirectly says that a write has bypassed the worker.
	wroteDirectly atomic.Bool

	mu sync.Mutex
	// setup is nil until it is known whether there is a Spoolman.
	setup   *Setup
	chosen  *api.Client
	shelves map[string]shelf
	waiting map[string]chan outcome
}

// shelf is one location's tags, by UID. It is replaced, never changed.
type shelf map[string]shelved

type shelved struct {
	tag   formats.Filament
	since time.Time
}

// New returns a service that does nothing until it is run and configured.
func New(o Options) *Service {
	return &Service{
		options: o, state: openState(o.File, o.Log), known: make(chan struct{}), work: make(chan struct{}, 1),
		shelves: map[string]shelf{}, waiting: map[string]chan outcome{}, linked: func(int, int) {},
	}
}

// Configure replaces the setup. An address that cannot be used is an error,
// and counts as none.
func (s *Service) Configure(setup Setup) (err error) {
	defer s.poke()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.setup == nil || s.setup.Address != setup.Address {
		if s.chosen = nil; setup.Address != "" {
			s.chosen, err = api.New(setup.Address, s.options.Dial)
		}
	}
	if s.setup == nil {
		close(s.known)
	}
	s.setup = &setup
	return err
}

func (s *Service) configured() (*Setup, *api.Client) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.setup, s.chosen
}

// Server returns the client, or says why there is none.
func (s *Service) Server() (*api.Client, error) {
	switch setup, client := s.configured(); {
	case setup == nil:
		return nil, errors.New("the address of Spoolman is not known until Moonraker answers; check Moonraker, or set spoolman.url")
	case client == nil:
		return nil, api.ErrNoSpoolman
	default:
		return client, nil
	}
}

// Shelve gives the whole present inventory of a shelf. Its spools get the
// location, and those that have left get their earlier one back. It does not
// block.
func (s *Service) Shelve(location string, tags []formats.Filament) {
	defer s.poke()
	s.mu.Lock()
	defer s.mu.Unlock()
	location = match.FitText(location)
	old, next, now := s.shelves[location], shelf{}, time.Now()
	for _, tag := range tags[:min(len(tags), maxShelved)] {
		if before, ok := old[tag.UID]; ok {
			next[tag.UID] = shelved{tag, before.since}
		} else if tag.UID != "" {
			next[tag.UID] = shelved{tag, now}
		}
	}
	s.shelves = maps.Clone(s.shelves)
	s.shelves[location] = next
}

// inventory returns the shelves by location. The caller must not change them.
func (s *Service) inventory() map[string]shelf {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.shelves
}

func (s *Service) poke() {
	select {
	case s.work <- struct{}{}:
	default:
	}
}

// Run serves until ctx ends.
func (s *Service) Run(ctx context.Context) error {
	var group sync.WaitGroup
	defer group.Wait()
	w := newWorker(s)
	group.Go(func() { w.run(ctx) })
	// The worker may hang on a dead server while a spool comes and goes, so
	// loadings are noted here.
	for {
		_, changed := s.options.Slots.Snapshot()
		s.observe()
		s.poke()
		select {
		case <-changed:
		case <-ctx.Done():
			return nil
		}
	}
}

// observe returns the slots, having made each new loading pending once it is sure.
func (s *Service) observe() (snapshot slots.Snapshot) {
	setup, client := s.configured()
	s.state.change(func(st *saved) (changed bool) {
		if snapshot, _ = s.options.Slots.Snapshot(); setup != nil && client == nil {
			return false
		}
		if client != nil && st.Server != client.Address() {
			st.Server, st.Noted, changed = client.Address(), map[int]loading{}, true
		}
		for _, slot := range snapshot.Slots {
			if now := (loading{slot.Load, slot.Stated.UID}); now.UID != "" && !slot.Unconfirmed && st.Noted[slot.Slot] != now {
				st.Noted[slot.Slot], changed = now, true
				st.enqueue(sightingOf(slot))
			}
		}
		return changed
	})
	s.state.flush()
	return snapshot
}

// holds reports whether a sighting's spool is still in its slot.
func holds(snapshot slots.Snapshot, s sighting) bool {
	return slices.ContainsFunc(snapshot.Slots, func(slot slots.Slot) bool { return slot.Load == s.Load && slot.Stated.UID == s.Tag.UID })
}
