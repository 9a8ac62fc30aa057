package reader

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
)

const (
	// DefaultInterval is the shortest time between two looks at one slot.
	DefaultInterval = 50 * time.Millisecond
	// DefaultFields is the most fields that are on at once, on a bus that overlaps its looks.
	DefaultFields = 3
	// DefaultApart leaves two dark antennas between two live ones.
	DefaultApart = 3
)

// BusOptions is what a [Bus] needs besides its stations.
type BusOptions struct {
	// Clock is the devices' clock. Their looks overlap if it is a [*SharedClock].
	Clock   Clock
	Decoder formats.Decoder
	// Report is told of every look, one at a time. It must not block.
	Report func(Sighting)
	// Interval is the shortest time between two looks at one station, which
	// rests its chip. Zero means DefaultInterval.
	Interval time.Duration
	// Fields is the most looks that overlap, and Apart the least difference
	// between their slots' numbers. Zero means DefaultFields and DefaultApart.
	Fields, Apart int
	Log           zerolog.Logger
}

// Bus looks at its stations, most often at those where something is happening,
// and never has two fields on side by side. Separate buses may run in parallel.
type Bus struct {
	clock    Clock
	decoder  formats.Decoder
	report   func(Sighting)
	interval time.Duration
	log      zerolog.Logger
	stations []*Station

	shared        *SharedClock
	fields, apart int
	weakUntil     time.Time
	visits        []visit
	spare         []*runner
	// queue and taken are kept for their memory.
	queue []turn
	taken []*Station

	started bool
	// job waits for the looks under way to end.
	job     func()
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
	b.fields, b.apart = cmp.Or(o.Fields, DefaultFields), cmp.Or(o.Apart, DefaultApart)
	if b.shared, _ = o.Clock.(*SharedClock); b.shared == nil {
		b.shared, b.fields = &SharedClock{Clock: o.Clock}, 1
	}
	for _, s := range stations {
		s.bus = b
	}
	return b
}

// Run makes steps until ctx ends, and leaves every field off. It may be called once.
func (b *Bus) Run(ctx context.Context) {
	defer close(b.stopped)
	for ctx.Err() == nil || len(b.visits) > 0 || b.job != nil {
		b.Step(ctx)
	}
	for _, s := range b.stations {
		s.Reset.release()
	}
	for _, r := range b.spare {
		r.stop()
	}
}

// Round visits each station once, in strict turn, unless ctx ends first. A
// simulation can call it instead of Run and Step.
func (b *Bus) Round(ctx context.Context) {
	if !b.started {
		b.start(ctx)
	}
	start := b.clock.Now()
	for _, s := range b.stations {
		if ctx.Err() != nil {
			return
		}
		if job := b.takeJob(); job != nil {
			job()
		}
		s.visit()
		b.beats.Add(1)
	}
	if rest := b.interval - b.clock.Now().Sub(start); rest > 0 {
		b.clock.Sleep(rest)
	}
}

func (b *Bus) takeJob() func() {
	select {
	case job := <-b.jobs:
		return job
	default:
		return nil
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
