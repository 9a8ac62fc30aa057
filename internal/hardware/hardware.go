// Package hardware turns the config's slots into running readers. It opens devices
// only when they are first used, and again after they fail, so that missing
// hardware is one slot's fault and never stops the service. Slots with the rci
// driver are not its business. It also has the traces of their traffic.
//
// It may import config, internal/util and the public packages.
package hardware

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/config"
	"spoolagent/internal/hardware/trace"
	"spoolagent/reader"
)

// Options is what a rig needs besides the config.
type Options struct {
	Decoder formats.Decoder
	// Report, if set, is told of every look, from several goroutines. It must not block.
	Report func(reader.Sighting)
	// ReportScanner is Report for the scanners. A sighting's Slot counts them from 0.
	ReportScanner func(reader.Sighting)
	// KlipperPorts, if set, lists the serial ports that Klipper's config names. None of them is ever opened.
	KlipperPorts func() []string
	// PinOwner, if set, names whose config has a pin. Such a pin is never driven.
	PinOwner func(config.Pin) string
	Log      zerolog.Logger
}

// Rig is the readers of one config.
type Rig struct {
	cfg      *config.Config
	readers  []config.NamedReader
	options  Options
	host     host
	recorder *trace.Recorder

	// stations are numbered as readers are, and nil for a reader that is not ours.
	stations []*reader.Station
	loops    []*loop
	wired    wiredState
	sim      simState
	closers  []func() error
	reports  reports
}

// loop is the stations that share a schedule.
type loop struct {
	name     string
	clock    *reader.SharedClock
	stations []*reader.Station
	bus      *reader.Bus

	mu    sync.Mutex
	beats uint64
	moved time.Time
}

// New prepares the readers and touches none. It fails only if the trace file
// cannot be made. Close it when Run has returned.
func New(cfg *config.Config, o Options) (*Rig, error) { return newOn(linuxHost(), cfg, o) }

func newOn(h host, cfg *config.Config, o Options) (*Rig, error) {
	r := &Rig{cfg: cfg, options: o, host: h}
	if err := r.startTrace(); err != nil {
		return nil, err
	}
	r.build(func(int) bool { return true })
	return r, nil
}

// startTrace keeps the previous trace, which a restart after a fault would otherwise destroy.
func (r *Rig) startTrace() error {
	path := r.cfg.Readers.Trace
	if path == "" {
		return nil
	}
	if err := trace.SetAside(path); err != nil {
		return fmt.Errorf("readers.trace: %w", err)
	}
	file, err := os.Create(path)
	if err != nil {
		return fmt.Errorf("readers.trace: %w", err)
	}
	r.options.Log.Info().Msgf("recording the readers' traffic to %s", path)
	r.recorder = trace.NewRecorder(file, func(err error) {
		r.options.Log.Warn().Msgf("the trace in %s has stopped: %v", path, err)
	})
	r.options.Decoder = r.recorder.Decoder(r.options.Decoder)
	r.closers = append(r.closers, func() error {
		// A trace that could not be written has been logged.
		_ = r.recorder.Flush()
		return file.Close()
	})
	return nil
}

func (r *Rig) build(wanted func(slot int) bool) {
	r.readers = r.cfg.AllReaders()
	r.stations = make([]*reader.Station, len(r.readers))
	for slot, c := range r.readers {
		switch {
		case !wanted(slot) || c.None() || c.Driver == "rci":
		case c.Driver == "sim":
			r.addSim(slot, *c.Reader)
		default:
			r.addWired(slot, *c.Reader)
		}
	}
	r.reports.logged = make([]loggedFault, len(r.readers))
	fields := reader.DefaultFields
	if r.cfg.Readers.OneField {
		fields = 1
	}
	for n, l := range r.loops {
		for _, s := range l.stations {
			c := r.readers[s.Slot]
			r.recorder.Slot(s.Slot, cmp.Or(c.Chip, c.Driver), n)
		}
		l.bus = reader.NewBus(reader.BusOptions{
			Clock: l.clock, Decoder: r.options.Decoder, Report: r.report,
			Interval: r.cfg.Readers.Interval, Fields: fields, Apart: r.cfg.Readers.Apart, Log: r.options.Log,
		}, l.stations...)
	}
}

// loopNamed returns a loop, which is made on a clock if it is new.
func (r *Rig) loopNamed(name string, clock reader.Clock) *loop {
	i := slices.IndexFunc(r.loops, func(l *loop) bool { return l.name == name })
	if i < 0 {
		i, r.loops = len(r.loops), append(r.loops, &loop{name: name, clock: &reader.SharedClock{Clock: clock}})
	}
	return r.loops[i]
}

func (r *Rig) add(l *loop, s *reader.Station) {
	s.Unplaced = s.Slot >= len(r.cfg.Slots)
	l.stations, r.stations[s.Slot] = append(l.stations, s), s
}

// SetMoving names the slots whose spools a machine is turning, which are then looked at most.
func (r *Rig) SetMoving(slots ...int) {
	for n, s := range r.stations {
		if s != nil {
			s.SetMoving(slices.ContainsFunc(slots, func(slot int) bool { return r.serves(n, slot) }))
		}
	}
}

// serves reports whether a reader is a slot's own, or a scanner that it shares.
func (r *Rig) serves(n, slot int) bool {
	if scanner := n - len(r.cfg.Slots); scanner >= 0 {
		return slices.Contains(r.cfg.Scanners[scanner].Slots, slot)
	}
	return n == slot
}

// Watch has a slot looked at most for a while, as when its sensor has changed.
func (r *Rig) Watch(slot int) {
	for n, s := range r.stations {
		if s != nil && r.serves(n, slot) {
			s.Watch()
		}
	}
}

// Access reaches a slot's tag while the rig runs. It is nil for an rci slot,
// and refuses for a slot with no reader.
func (r *Rig) Access(slot int) reader.Access {
	if r.readers[slot].None() {
		return NoReader(slot)
	}
	if r.stations[slot] == nil {
		return nil
	}
	return r.stations[slot]
}

// Run drives every bus in parallel until ctx ends, and leaves all fields off.
func (r *Rig) Run(ctx context.Context) {
	var wg sync.WaitGroup
	for _, l := range r.loops {
		wg.Go(func() { l.bus.Run(ctx) })
	}
	wg.Wait()
}

// Stuck names the buses that earlier calls have seen stand still for longer
// than limit. Call it regularly, as for a watchdog. A faulty reader does not
// stop its bus, but writing a large tag holds it for some seconds, and so does
// the longest interval; 20 s is a safe limit.
func (r *Rig) Stuck(limit time.Duration) (buses []string) {
	now := time.Now()
	for _, l := range r.loops {
		l.mu.Lock()
		if beats := l.bus.Beats(); beats != l.beats || l.moved.IsZero() {
			l.beats, l.moved = beats, now
		} else if now.Sub(l.moved) > limit {
			buses = append(buses, l.name)
		}
		l.mu.Unlock()
	}
	return buses
}

// Close releases the ports, pins and locks.
func (r *Rig) Close() error {
	errs := []error{r.wired.close()}
	for _, release := range r.closers {
		errs = append(errs, release())
	}
	r.closers = nil
	return errors.Join(errs...)
}
