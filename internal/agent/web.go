package agent

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net"
	"os"

	"spoolagent/internal/panel"
)

type webPart struct {
	panel *panel.Server
	// panelListener, if set, takes the place of the config's address.
	panelListener net.Listener
}

func (a *Agent) wireWeb() error {
	a.panel = &panel.Server{Slots: a.slots.Snapshot, Job: a.panelJob, Instance: instance(a.cfg.StateDir, a.cfg.Listen), Title: cmp.Or(a.cfg.Panel.Title, "Spools"), Log: a.log}
	a.spawn(func(ctx context.Context) error {
		if a.panelListener != nil {
			return a.panel.Serve(ctx, a.panelListener)
		}
		a.panel.Run(ctx, a.cfg.Listen)
		return nil
	})
	return nil
}

func (a *Agent) panelJob() (*panel.Job, <-chan struct{}) {
	job, changed := a.gate.Job()
	if job == nil {
		return nil, changed
	}
	return &panel.Job{File: job.File, State: job.State, At: job.At, Report: job.Report, Answers: job.Answers}, changed
}

// ServeDemo puts the panel on the demo's listener, with the demo's controls.
// It must be called before Run.
func (a *Agent) ServeDemo(listener net.Listener, controls panel.Demo) {
	a.panelListener, a.panel.Demo = listener, controls
}

// instance names this agent among those of all printers. It outlasts a restart,
// which a page that is open learns of only later.
func instance(stateDir, listen string) string {
	host, _ := os.Hostname()
	machine, _ := os.ReadFile("/etc/machine-id")
	return fmt.Sprintf("%.12x", sha256.Sum256(fmt.Appendf(nil, "spoolagent %q %q %q %q", host, machine, stateDir, listen)))
}
