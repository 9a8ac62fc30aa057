package agent

import (
	"path/filepath"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/gate"
	"spoolagent/internal/check/guard"
	"spoolagent/internal/check/notify"
	"spoolagent/internal/panel"
	"spoolagent/internal/publish"
)

func (a *Agent) wireGuard() error {
	notifier := notify.New(a.moonraker, a.printer, a.log)
	a.spawn(notifier.Run)
	a.gate.OnEvent(func(e gate.Event) {
		switch e.Kind {
		case gate.Held:
			notifier.Alarm(notify.Alarm{Event: notify.Hold, Title: notify.Held, File: e.File, Slot: e.Slot, Text: e.Text})
		case gate.Warned:
			notifier.Warn(e.Text, e.Slot)
		case gate.Released, gate.Dropped:
			notifier.Release()
		}
	})

	g := guard.New(guard.Options{
		Client:   a.moonraker,
		Printer:  a.printer,
		Slots:    a.slots.Snapshot,
		Checker:  a.checker,
		Gate:     a.gate,
		Console:  a.console,
		Notifier: notifier,
		Mode:     guard.Mode(a.cfg.Check.DuringJob),
		File:     filepath.Join(a.cfg.StateDir, "guard.json"),
		Log:      a.log,
	})
	a.spawn(g.Run)
	a.publishTo("spool_event", g.Events())
	a.publishTo("nozzles", g.Nozzles(publish.Klipper{Client: a.moonraker, Log: a.log}, filepath.Join(a.cfg.StateDir, "nozzles.json")))

	a.gate.Running = func() (report compare.Report) {
		if state, _ := g.State(); state != nil {
			report = state.Report
		}
		return report
	}
	a.panel.Guard = func() (*panel.Guard, <-chan struct{}) {
		state, changed := g.State()
		if state == nil {
			return nil, changed
		}
		return &panel.Guard{File: state.File, Mode: string(g.Mode), Phase: state.Phase, Report: state.Report, Answers: state.Answers}, changed
	}
	return nil
}
