package reader

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// A reader that fails is set up again at once. If that fails too its reset
	// line is pulled, and only after that is the fault reported.
	failuresToReset, failuresToReport = 2, 3
	// A faulty reader waits retryFactor times as long as its last try took, so
	// that the others lose little of the bus.
	retryFactor        = 20
	minRetry, maxRetry = 250 * time.Millisecond, 5 * time.Second
	// Resets that do not help grow rare, since the line may be shared.
	minResetGap, maxResetGap = 10 * time.Second, 10 * time.Minute
	// otherFieldSpan is how long a phone may be held to a reader before that is a fault.
	otherFieldSpan = 30 * time.Second
	// A tag that cannot be read may turn into a better place at any moment, so its reader waits less.
	unreadableFactor = 4
)

// Station is one slot's reader on a [Bus]. It implements [Access].
type Station struct {
	Slot   int
	Device Device
	// Reset is the chip's reset line, if it is wired.
	Reset *ResetLine
	// Unplaced says that the reader may be beside any other, whatever its Slot.
	Unplaced bool

	bus                     *Bus
	rescan, moving, alerted atomic.Bool
	// stops counts the times that the spool has stopped moving.
	stops atomic.Uint64
	// began and ended are the times of the last look.
	began, ended              time.Time
	watchedUntil, unreadUntil time.Time
	// reported is the last sighting's tags.
	reported []Tag

	// ready says that the chip has been set up since its last failure, and
	// since the reset line's pulse numbered pulse.
	ready              bool
	pulse              int
	failures           int
	retryAt, nextReset time.Time
	resetGap           time.Duration
	// keptOffSince is when another field began to keep this one off, or zero.
	keptOffSince time.Time

	records, present []*record
	// looked says that present can be relied on. quickLooks is how many more
	// looks may stop at the first tag.
	looked       bool
	quickLooks   int
	crowdedUntil time.Time
	barren       int
}

// visit makes one look and reports it. A look that fails is reported only once
// the fault has proved lasting.
func (s *Station) visit() {
	clock := s.bus.clock
	start := clock.Now()
	pulse, free := s.Reset.enter(start)
	if !free {
		return
	}
	tried, err := !start.Before(s.retryAt), error(nil)
	if tried {
		err = s.use(pulse, func() error {
			tags, err := s.look()
			if err == nil {
				s.report(Sighting{Tags: tags})
			}
			return err
		})
	}
	s.Reset.leave()
	switch {
	case err == nil && tried:
		s.failures, s.resetGap, s.nextReset, s.keptOffSince = 0, 0, time.Time{}, time.Time{}
	case err == nil:
	case FaultOf(err).Kind == FaultOtherField:
		s.keptOff(FaultOf(err))
	default:
		s.failed(FaultOf(err), clock.Now().Sub(start))
	}
}

// use sets the chip up if need be, runs f, and turns the field off.
func (s *Station) use(pulse int, f func() error) error {
	if err := s.prepare(pulse); err != nil {
		return err
	}
	err := f()
	if offErr := s.Device.FieldOff(); offErr != nil {
		// The field must not stay on while the next reader has its turn.
		_, _ = s.Device.Init()
		err = cmp.Or(err, offErr)
	}
	s.ready = err == nil || FaultOf(err).Kind == FaultOtherField
	return err
}

func (s *Station) prepare(pulse int) error {
	if s.ready && s.pulse == pulse {
		return nil
	}
	_, err := s.Device.Init()
	s.ready, s.pulse = err == nil, pulse
	return err
}

func (s *Station) report(sighting Sighting) {
	// News must not come before its time.
	if !slices.Equal(sighting.Tags, s.reported) {
		s.reported = append(s.reported[:0], sighting.Tags...)
		s.bus.clock.Sleep(0)
	}
	sighting.Slot, sighting.At = s.Slot, s.bus.clock.Now()
	s.bus.report(sighting)
}

// keptOff passes over a look that another field prevented. The chip is sound,
// and nothing is known of the tags.
func (s *Station) keptOff(fault *Fault) {
	now := s.bus.clock.Now()
	if s.keptOffSince.IsZero() {
		s.keptOffSince = now
	}
	if now.Sub(s.keptOffSince) > otherFieldSpan {
		s.report(Sighting{Fault: fault})
	}
}

func (s *Station) failed(fault *Fault, took time.Duration) {
	now := s.bus.clock.Now()
	s.failures++
	s.bus.log.Debug().Int("slot", s.Slot).Str("kind", fault.Kind).Int("failures", s.failures).Msg(fault.Advice)
	if fault.Kind == FaultBrownout {
		s.bus.brownedOut(now)
	}
	if s.failures >= failuresToReset && s.resetMayHelp(fault, now) && s.Reset.pull(now) {
		s.resetGap = min(max(4*s.resetGap, minResetGap), maxResetGap)
		s.nextReset = now.Add(s.resetGap)
	}
	if s.failures < failuresToReport {
		return
	}
	s.report(Sighting{Fault: fault})
	if fault.Kind == FaultUnreadable {
		s.retryAt = now.Add(unreadableFactor * took)
	} else {
		s.retryAt = now.Add(min(max(retryFactor*took, minRetry), maxRetry))
	}
}

// resetMayHelp allows one reset for a tag that cannot be read. If the chip had
// gone deaf that cures it, and otherwise the tag is at the rim of the field.
func (s *Station) resetMayHelp(fault *Fault, now time.Time) bool {
	switch fault.Kind {
	case FaultPort, FaultBusy:
		return false
	case FaultUnreadable:
		untried := false
		for _, r := range s.present {
			untried, r.atRim = untried || !r.atRim, true
		}
		return untried
	}
	return !now.Before(s.nextReset)
}

// FaultOf returns the fault in a device's error. An error that names none came
// from the port.
func FaultOf(err error) *Fault {
	if fault, ok := errors.AsType[*Fault](err); ok {
		return fault
	}
	return &Fault{FaultPort, "the reader's port failed (" + err.Error() + "); check its cable"}
}

// Probe sets the chip up and makes one search, as a check of its wiring. It
// must not be called while the bus runs. The error is a [*Fault].
func (s *Station) Probe() (firmware string, tags []Target, err error) {
	for range failuresToReport {
		if firmware, err = s.Device.Init(); err != nil {
			continue
		}
		tags, err = s.Device.List(true)
		if err = errors.Join(err, s.Device.FieldOff()); err == nil {
			return firmware, tags, nil
		}
	}
	return firmware, nil, FaultOf(err)
}

// TestAntenna runs the chip's own test, as [AntennaTester] describes it, while the bus runs.
func (s *Station) TestAntenna(ctx context.Context) error {
	return s.onBus(ctx, func(pulse int) (result error) {
		tester, able := s.Device.(AntennaTester)
		if !able {
			return errors.ErrUnsupported
		}
		err := s.use(pulse, func() error {
			result = tester.TestAntenna()
			return nil
		})
		return cmp.Or(result, err)
	})
}
