package hardware

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"spoolagent/internal/config"
	"spoolagent/reader"
)

// Health is what one try of a slot's reader found.
type Health struct {
	// Slot is the reader's place in [config.Config.AllReaders], and Name its name there.
	Slot     int
	Name     string
	Firmware string
	// UIDs are the tags in range, in upper-case hex.
	UIDs []string
	// Fault is nil if the reader works. Its kind is [reader.FaultBusy] if
	// another process, most likely the agent, drives the bus.
	Fault *reader.Fault
	// Antenna is the chip's test of its antenna, which is made if the reader works and no tag is in range.
	Antenna Antenna
}

// Probe tries every reader once, but the rci ones.
func Probe(cfg *config.Config, o Options) []Health { return probeOn(linuxHost(), cfg, o) }

func probeOn(h host, cfg *config.Config, o Options) (found []Health) {
	r := &Rig{cfg: cfg, options: o, host: h}
	r.build(func(int) bool { return true })
	defer r.Close()
	for _, s := range r.stations {
		if s == nil {
			continue
		}
		firmware, tags, err := s.Probe()
		health := Health{Slot: s.Slot, Name: r.readers[s.Slot].Name, Firmware: firmware}
		if err != nil {
			health.Fault = reader.FaultOf(err)
		}
		if err == nil && len(tags) == 0 {
			health.Antenna = r.antennaOf(s.Slot, probeAntenna(s.Device))
		}
		for _, t := range tags {
			health.UIDs = append(health.UIDs, fmt.Sprintf("%X", t.UID))
		}
		found = append(found, health)
	}
	return found
}

func probeAntenna(d reader.Device) error {
	tester, able := d.(reader.AntennaTester)
	if !able {
		return errors.ErrUnsupported
	}
	return cmp.Or(tester.TestAntenna(), d.FieldOff())
}

// Open runs one slot's reader with no agent, until stop is called. If the
// reader does not work the error is a [*reader.Fault], of the kind
// [reader.FaultBusy] when another process drives it.
func Open(cfg *config.Config, slot int, o Options) (access reader.Access, stop func() error, err error) {
	return openOn(linuxHost(), cfg, slot, o)
}

func openOn(h host, cfg *config.Config, slot int, o Options) (reader.Access, func() error, error) {
	if slot < 0 || slot >= len(cfg.Slots) {
		return nil, nil, fmt.Errorf("there is no slot %d; the config has %d, counted from 0", slot, len(cfg.Slots))
	}
	if cfg.Slots[slot].Reader.None() {
		return nil, nil, NoReader(slot).refusal()
	}
	r := &Rig{cfg: cfg, options: o, host: h}
	r.build(func(n int) bool { return n == slot })
	station := r.stations[slot]
	if station == nil {
		return nil, nil, fmt.Errorf("slot %d has an rci reader, which only the running agent can reach", slot)
	}
	if _, _, err := station.Probe(); err != nil {
		_ = r.Close()
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		r.Run(ctx)
	}()
	return station, func() error {
		cancel()
		<-done
		return r.Close()
	}, nil
}
