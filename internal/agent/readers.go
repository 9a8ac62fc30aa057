package agent

import (
	"context"
	"encoding/json"
	"errors"

	"spoolagent/internal/hardware"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/setup/claims"
	"spoolagent/slots"
)

func (a *Agent) wireReaders() error {
	readers, err := hardware.New(a.cfg, hardware.Options{Decoder: a.decoder, Report: a.sighted, ReportScanner: a.scanned, KlipperPorts: claims.KlipperPorts(a.cfg), PinOwner: claims.PinOwner(a.cfg), Log: a.log})
	if err != nil {
		return err
	}
	for slot := range a.cfg.Slots {
		if access := readers.Access(slot); access != nil {
			a.access[slot] = access
		}
	}
	a.readers = readers
	a.onClose(readers.Close)
	a.spawn(func(ctx context.Context) error {
		readers.Run(ctx)
		return nil
	})
	a.moonraker.OnRequest(hardware.AntennasMethod, func(ctx context.Context, _ json.RawMessage) (any, error) {
		return readers.TestAntennas(ctx), nil
	})
	a.moonraker.OnRequest(hardware.ListenMethod, func(context.Context, json.RawMessage) (any, error) {
		if state, _ := a.printer.State(); state.InJob() {
			return nil, errors.New("a job is under way, and needs the readers; test them when it has ended")
		}
		return readers.Listen(), nil
	})
	return nil
}

// attentiveStore is the slots as the printer sees them. It also tells the
// readers where something is happening.
type attentiveStore struct {
	*slots.Store
	agent           *Agent
	feeding, moving int
}

func (a *Agent) attentive() *attentiveStore {
	return &attentiveStore{Store: a.slots, agent: a, feeding: printer.None, moving: printer.None}
}

func (s *attentiveStore) SetFeeding(slot int) {
	s.feeding = slot
	s.agent.readers.SetMoving(s.feeding, s.moving)
	s.Store.SetFeeding(slot)
}

func (s *attentiveStore) SetMoving(slot int) {
	s.moving = slot
	s.agent.readers.SetMoving(s.feeding, s.moving)
	s.Store.SetMoving(slot)
}

func (s *attentiveStore) SetSensor(slot int, present bool) {
	s.agent.readers.Watch(slot)
	s.Store.SetSensor(slot, present)
}
