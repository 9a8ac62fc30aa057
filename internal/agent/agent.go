// Package agent wires the parts of the service together and runs them. Each
// part is wired in the file of its name.
//
// It may import anything but demo.
package agent

import (
	"context"
	"errors"
	"slices"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/reader"
)

// Options is what an agent needs besides its config.
type Options struct {
	Log     zerolog.Logger
	Version string
}

// Agent is the whole service.
type Agent struct {
	// asked is the config as it was given, and cfg has its slots filled in.
	asked, cfg *config.Config
	log        zerolog.Logger
	version    string

	materialsPart
	tagsPart
	slotsPart
	moonrakerPart
	changerPart
	gatePart
	publishPart
	spoolmanPart
	webPart

	readers *hardware.Rig
	// access reaches each slot's tag, by slot number.
	access []reader.Access
	// observers are told of every sighting, in order. They must not block.
	observers []func(reader.Sighting)
	// scanObservers are the same for the scanners, which a sighting's Slot then counts.
	scanObservers []func(reader.Sighting)
	tasks         []func(context.Context) error
	closers       []func() error
}

// New builds an agent. It starts nothing, but may hold ports and devices
// until Run returns.
func New(cfg *config.Config, o Options) (*Agent, error) {
	return build(cfg, o, lastPlaces(cfg, o.Log))
}

// build makes that many slots if the config lists none.
func build(cfg *config.Config, o Options, places int) (*Agent, error) {
	a := &Agent{asked: cfg, cfg: cfg, log: o.Log, version: o.Version}
	if cfg.AutoSlots() {
		a.cfg = cfg.WithSlots(places)
	}
	a.access = make([]reader.Access, len(a.cfg.Slots))
	for _, wire := range []func() error{
		a.wireMaterials,
		a.wireTags,
		a.wireSlots,
		a.wireMoonraker,
		a.wireChanger,
		a.wirePlaces,
		a.wireReaders,
		a.wirePublishers,
		a.wireGate,
		a.wireSpoolman,
		a.wireRCI,
		a.wireCommands,
		a.wireScans,
		a.wireOnline,
		a.wireTurns,
		a.wireWeb,
		a.wireGuard,
		a.wireMenu,
		a.wireHealth,
		a.wireSystemd,
	} {
		if err := wire(); err != nil {
			return nil, errors.Join(err, a.close())
		}
	}
	return a, nil
}

// Run serves until ctx ends or a part fails for good.
func (a *Agent) Run(ctx context.Context) error {
	for {
		err := a.serve(ctx)
		var places newPlaces
		if !errors.As(err, &places) {
			return err
		}
		if a, err = build(a.asked, Options{a.log, a.version}, int(places)); err != nil {
			return err
		}
	}
}

func (a *Agent) serve(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, task := range a.tasks {
		group.Go(func() error {
			if err := task(ctx); ctx.Err() == nil {
				return err
			}
			return nil
		})
	}
	return errors.Join(group.Wait(), a.close())
}

// spawn adds a task for Run. A task heals its own faults: an error from one
// stops the agent.
func (a *Agent) spawn(task func(context.Context) error) { a.tasks = append(a.tasks, task) }

// onClose adds something to release once every task has ended.
func (a *Agent) onClose(release func() error) { a.closers = append(a.closers, release) }

func (a *Agent) close() error {
	var errs []error
	for _, release := range slices.Backward(a.closers) {
		errs = append(errs, release())
	}
	return errors.Join(errs...)
}

// sighted is where every reader reports. Buses call it concurrently.
func (a *Agent) sighted(s reader.Sighting) {
	for _, observe := range a.observers {
		observe(s)
	}
}
