package gate

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"spoolagent/internal/util/safetext"
)

const queueChanged = "notify_job_queue_changed"

type queueEntry struct {
	File string `json:"filename"`
	ID   string `json:"job_id"`
}

type queueStatus struct {
	Jobs []queueEntry `json:"queued_jobs"`
}

// loadQueue finds no queue on a Moonraker that has none.
func (g *Gate) loadQueue(ctx context.Context) {
	var status queueStatus
	if g.Client.Call(ctx, "server.job_queue.status", nil, &status) == nil {
		g.queue = status.Jobs
	}
}

// followQueue notes which job came from the queue. Moonraker takes a held job
// for started, and announces some 50 ms later that it has dropped it.
func (g *Gate) followQueue(params json.RawMessage) {
	var events []struct {
		Action string       `json:"action"`
		Queue  []queueEntry `json:"updated_queue"`
	}
	if json.Unmarshal(params, &events) != nil || len(events) == 0 || events[0].Queue == nil {
		return
	}
	before, after := g.queue, events[0].Queue
	g.queue = after
	switch t := g.job; events[0].Action {
	case "jobs_added":
		for _, entry := range after {
			if !slices.Contains(before, entry) {
				g.notices.consider(entry.File)
			}
		}
	case "job_loaded":
		// A jump in the queue is not announced, so the job is found by what is gone.
		gone := slices.IndexFunc(before, func(entry queueEntry) bool { return !slices.Contains(after, entry) })
		if t == nil || t.loaded || gone >= 0 && strings.TrimPrefix(before[gone].File, "/") != t.file() {
			return
		}
		// A second copy of a held job has taken the place of the first.
		g.giveBack(t)
		t.queued, t.loaded = true, true
		if t.dropped() {
			g.giveBack(t)
		}
	}
}

// giveBack returns a job that came from the queue to the head of it.
func (g *Gate) giveBack(t *tracked) {
	if !t.queued {
		return
	}
	t.queued = false
	file := t.file()
	select {
	case g.requeues <- func(ctx context.Context) { g.requeue(ctx, file) }:
	default:
		g.Console.Error(file + " could not be put back in the job queue. Add it again.")
	}
}

// runRequeues waits for Moonraker's queue, which may be waiting for Klipper.
func (g *Gate) runRequeues(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case requeue := <-g.requeues:
			requeue(ctx)
		}
	}
}

// requeue is never retried: after a lost reply that would queue the job twice.
func (g *Gate) requeue(ctx context.Context, file string) {
	var status queueStatus
	err := g.Client.Call(ctx, "server.job_queue.pause", nil, nil)
	if err == nil {
		err = g.Client.Call(ctx, "server.job_queue.post_job", map[string][]string{"filenames": {file}}, &status)
	}
	if err != nil {
		g.Log.Warn().Str("file", safetext.Line(file)).Str("cause", safetext.Line(err.Error())).Msg("Cannot put a job back in the queue")
		g.Console.Error(file + " could not be put back in the job queue: " + err.Error())
		return
	}
	place := "back in"
	if n := len(status.Jobs); n == 1 || n > 1 && g.Client.Call(ctx, "server.job_queue.jump", map[string]string{"job_id": status.Jobs[n-1].ID}, nil) == nil {
		place = "back at the head of"
	}
	g.Console.Say(file + " is " + place + " the job queue, which is paused.")
}
