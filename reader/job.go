package reader

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
)

// The errors of [Access] that a caller may want to tell apart.
var (
	ErrNoTag    = errors.New("no tag is in range; turn the spool until its tag faces the reader")
	ErrManyTags = errors.New("more than one tag is in range; move the others away")
	ErrTagLeft  = errors.New("the tag stopped answering; hold it still at the reader and try again")
	errStopped  = errors.New("the reader has stopped")
)

// jobTries is how often a job repeats a step that the tag did not answer.
const jobTries = 4

// Rescan implements [Access].
func (s *Station) Rescan() {
	s.rescan.Store(true)
	s.Watch()
}

// Dump implements [Access].
func (s *Station) Dump(ctx context.Context) (*formats.Image, error) {
	_, f, err := s.dump(ctx)
	return f.image, err
}

// Update implements [Access]. Once it has begun to write, it finishes whatever
// becomes of ctx.
func (s *Station) Update(ctx context.Context, plan func(*formats.Image) ([]formats.Write, error)) (*formats.Image, error) {
	target, before, err := s.dump(ctx)
	if err != nil {
		return nil, err
	}
	writes, err := plan(before.image)
	if err != nil {
		return nil, err
	}
	if len(writes) == 0 {
		return before.image, nil
	}
	if err := checkWrites(before, writes); err != nil {
		return nil, err
	}
	var after *formats.Image
	err = s.onTag(ctx, func(t Target) error {
		if !slices.Equal(t.UID, target.UID) {
			return errors.New("another tag has taken the place of the one that was read; nothing was written")
		}
		if err := unchanged(s.jobDevice(), before); err != nil {
			return err
		}
		defer s.Rescan()
		after, err = writeAll(s.jobDevice(), t, before.mem, writes)
		return err
	})
	return after, err
}

func (s *Station) dump(ctx context.Context) (target Target, f fetch, err error) {
	err = s.onTag(ctx, func(t Target) error {
		target = t
		f, err = readAll(s.jobDevice(), t, memoryOf(t, s.bus.decoder))
		return err
	})
	return target, f, err
}

// jobDevice keeps the bus's beats going, since trying every key on every
// sector of a locked tag can take longer than a watchdog waits.
func (s *Station) jobDevice() Device { return beating{s.Device, s.bus} }

type beating struct {
	Device
	bus *Bus
}

func (b beating) Select(t Target) error {
	b.bus.beats.Add(1)
	return b.Device.Select(t)
}

// onBus runs f on the bus's goroutine, between looks and between the reset line's pulses.
func (s *Station) onBus(ctx context.Context, f func(pulse int) error) error {
	done := make(chan error, 1)
	select {
	case s.bus.jobs <- func() { done <- s.runJob(f) }:
		return <-done
	case <-s.bus.stopped:
		return errStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Station) runJob(f func(pulse int) error) error {
	clock := s.bus.clock
	pulse, free := s.Reset.enter(clock.Now())
	for ; !free; pulse, free = s.Reset.enter(clock.Now()) {
		clock.Sleep(resetHold / 4)
	}
	defer s.Reset.leave()
	return f(pulse)
}

// onTag runs f with the one tag in range.
func (s *Station) onTag(ctx context.Context, f func(Target) error) error {
	return s.onBus(ctx, func(pulse int) error { return s.findOne(pulse, f) })
}

func (s *Station) findOne(pulse int, f func(Target) error) error {
	var targets []Target
	var result, err error
	for try := 0; try < jobTries && len(targets) == 0; try++ {
		result = ErrNoTag
		err = s.use(pulse, func() (err error) {
			if targets, err = s.Device.List(true); err == nil && len(targets) > 0 {
				result = withOne(targets, f)
			}
			if fault, ok := errors.AsType[*Fault](result); ok {
				return fault
			}
			return err
		})
	}
	if err != nil && len(targets) == 0 {
		return FaultOf(err)
	}
	return result
}

func withOne(targets []Target, f func(Target) error) error {
	if len(targets) == 1 {
		t := targets[0]
		t.UID = slices.Clone(t.UID)
		return f(t)
	}
	var uids []string
	for _, t := range targets {
		uids = append(uids, fmt.Sprintf("%X", t.UID))
	}
	return fmt.Errorf("%w (%s)", ErrManyTags, strings.Join(uids, ", "))
}

// insist repeats a step while the tag does not answer.
func insist(step func() error) error {
	for range jobTries {
		if err := step(); !tagError(err) {
			return err
		}
	}
	return ErrTagLeft
}

// readAll reads all that the tag will give.
func readAll(dev Device, t Target, mem memory) (fetch, error) {
	f := newFetch(t, mem)
	err := insist(func() error { return mem.measure(dev) })
	for rest := everything; err == nil && rest.From >= 0; {
		want := f.missing(rest)
		rest.From = want.From
		if err = insist(func() error { return f.step(dev, want) }); errors.Is(err, errEnd) {
			// Only a refusal leaves hope for what follows.
			if rest.From, err = mem.skip(want.From), nil; f.refusals == 0 {
				break
			}
		}
	}
	if err != nil {
		return fetch{}, err
	}
	f.image.Final = true
	return f, nil
}
