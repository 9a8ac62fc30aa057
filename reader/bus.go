package reader

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
)

// DefaultInterval is the shortest time between two looks at one slot.
const DefaultInterval = 50 * time.Millisecond

// BusOptions is what a [Bus] needs besides its stations.
type BusOptions struct {
	Clock   Clock
	Decoder formats.Decoder
	// Report is told of every look, on the bus's goroutine. It must not block.
	Report func(Sighting)
	// Interval is the shortest round, which rests the chips of a small bus.
	// Zero means DefaultInterval.
	Interval time.Duration
	Log      zerolog.Logger
}

// Bus visits its stations in turn, so that one field is on at a time. Separate
// buses may run in parallel.
type Bus struct {
	clock    Clock
	decoder  formats.Decoder
	report   func(Sighting)
	interval time.Duration
	log      zerolog.Logger
	stations []*Station

	started bool
	jobs    chan func()
	stopped chan struct{}
	beats   atomic.Uint64
}

// NewBus takes the stations over. It touches no device.
func NewBus(o BusOptions, stations ...*Station) *Bus {
	b := &Bus{
		clock: o.Clock, decoder: o.Decoder, report: o.Report, interval: cmp.Or(o.Interval, DefaultInterval), log: o.Log,
		stations: stations, jobs: make(chan func()), stopped: make(chan struct{}),
	}
	for _, s := range stations {
		s.bus = b
	}
	return b
}

// Run makes rounds until ctx ends, and leaves every field off. It may be called once.
func (b *Bus) Run(ctx context.Context) {
	defer close(b.stopped)
	for ctx.Err() == nil {
		b.Round(ctx)
	}
	for _, s := range b.stations {
		s.Reset.release()
	}
}

// Round visits each station once, unless ctx ends first. A simulation can call
// it instead of Run, to step through time.
func (b *Bus) Round(ctx context.Context) {
	if !b.started {
		b.start(ctx)
	}
	start := b.clock.Now()
	for _, s := range b.stations {
		if ctx.Err() != nil {
			return
		}
		select {
		case job := <-b.jobs:
			job()
		default:
		}
		s.visit()
		b.beats.Add(1)
	}
	if rest := b.interval - b.clock.Now().Sub(start); rest > 0 {
		b.clock.Sleep(rest)
	}
}

// start sets every chip up before any field comes on, since a process that was
// killed may have left one on. A chip that fails is tried again on its visit.
func (b *Bus) start(ctx context.Context) {
	b.started = true
	for _, s := range b.stations {
		if ctx.Err() != nil {
			return
		}
		if pulse, free := s.Reset.enter(b.clock.Now()); free {
			_ = s.prepare(pulse)
			s.Reset.leave()
		}
		b.beats.Add(1)
	}
}

// Beats grows with every visit, to a faulty reader too. It stands still for
// more than a few seconds only if the bus is stuck.
func (b *Bus) Beats() uint64 { return b.beats.Load() }
