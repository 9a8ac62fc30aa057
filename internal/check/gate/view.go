package gate

import (
	"context"
	"reflect"
	"strings"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper"
)

// Job is the held or latest job.
type Job struct {
	ID, File string
	// State is checking, held, started or cancelled.
	State string
	At    time.Time
	// Report is the zero value for a job that was not checked.
	Report compare.Report
	// Answers are the buttons of a held job's prompt.
	Answers []klipper.Button
	// Covered lists what Print anyway overruled. It outlives a restart of the agent.
	Covered []compare.Finding

	scanned job.Job
}

// Job returns the held or latest job, if there is one, and a channel that is
// closed once it has changed.
func (g *Gate) Job() (*Job, <-chan struct{}) { return g.shown.Get() }

// Scan reads every line of one of Moonraker's files, once for each version of it.
func (g *Gate) Scan(ctx context.Context, file string) (job.Job, error) {
	s := g.files.start(ctx, file, whole)
	<-s.done
	return s.job, s.err
}

// show keeps the view of the job current.
func (g *Gate) show() {
	var view *Job
	if t := g.job; t != nil && t.session != 0 {
		view = &Job{ID: t.ID, File: t.file(), State: t.State, At: t.at, Report: t.report, scanned: t.scanned}
		switch {
		case t.dropped():
			view.State = cancelled
		case t.State == held:
			view.Answers = t.answers()
		case t.State != checking:
			view.State = started
		}
		if t.Anyway {
			view.Covered = t.findings
		}
	}
	if last, _ := g.shown.Get(); !reflect.DeepEqual(last, view) {
		g.shown.Set(view)
	}
}

// EventKind is something that befalls a job at the gate.
type EventKind string

// The kinds. Each comes at most once for a job.
const (
	// Held says that the job is kept back. Released or Dropped follows.
	Held EventKind = "hold"
	// Released says that a held job has started.
	Released EventKind = "release"
	// Dropped says that a held job will not start.
	Dropped EventKind = "drop"
	// Warned says that a job has started with warnings, and not by Print anyway.
	Warned EventKind = "warn"
)

// Event is for those who tell the user of a job.
type Event struct {
	Kind EventKind
	File string
	// Slot is that of the gravest finding, or compare.None.
	Slot int
	// Text is the reasons or warnings, as one untrusted line.
	Text string
}

// OnEvent adds a listener, which must not block. Call it before Run.
func (g *Gate) OnEvent(listen func(Event)) { g.listeners = append(g.listeners, listen) }

// announce tells the listeners what has become of a job since the last call.
func (g *Gate) announce(t *tracked) {
	if t == nil || t.ended || t.State == checking || t.State == starting {
		return
	}
	emit := func(kind EventKind) {
		e := Event{Kind: kind, File: t.file(), Slot: compare.None, Text: strings.Join(t.lines, " ")}
		if len(t.findings) > 0 {
			e.Slot = t.findings[0].Slot
		}
		for _, listen := range g.listeners {
			listen(e)
		}
	}
	t.ended = t.State != held
	switch {
	case t.State == held && !t.announced && len(t.lines) > 0:
		t.announced = true
		emit(Held)
	case t.announced && t.dropped():
		emit(Dropped)
	case t.announced && t.ended:
		emit(Released)
	}
	if t.State == started && !t.Anyway && len(t.lines) > 0 {
		emit(Warned)
	}
}
