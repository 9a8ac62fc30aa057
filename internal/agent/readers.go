package agent

import (
	"context"

	"spoolagent/internal/hardware"
)

func (a *Agent) wireReaders() error {
	readers, err := hardware.New(a.cfg, hardware.Options{Decoder: a.decoder, Report: a.sighted, Log: a.log})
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
	return nil
}
