package gate

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
)

const queueChanged = "notify_job_queue_changed"

type queueEntry struct {
	File string `json:"filename"`
	ID   string `json:"job_id"`
}

type queueStatus struct {
	Jobs  []queueEntry `json:"queued_jobs"`
	State string       `json:"queue_state"`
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
				if t != nil && !t.dropped() {
					t.uploads = true
				}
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

// letQueueOn treats uploads that came during a hold like those that come during
// a print. Adding no files makes Moonraker apply its own rule: the queue goes on
// after the job, if it is automatic and the user has not paused it.
func (g *Gate) letQueueOn(state printer.State) {
	if t := g.job; t != nil && t.uploads && t.ended && !t.dropped() && state.InJob() {
		t.uploads = false
		g.chore(func(ctx context.Context) {
			_ = g.Client.Call(ctx, "server.job_queue.post_job", map[string][]string{"filenames": {}}, nil)
		})
	}
}

// giveBack settles with the queue for a job that it gave up and that never ran.
// A cancelled one stays out, and stops the queue, as a cancelled print does.
func (g *Gate) giveBack(t *tracked) {
	if !t.queued {
		return
	}
	t.queued = false
	file, wanted := t.file(), t.State != cancelled
	if !g.chore(func(ctx context.Context) {
		if wanted && !g.loadsOnStartup(ctx) {
			g.requeue(ctx, file)
		} else {
			g.stopQueue(ctx, file)
		}
	}) {
		g.Console.Error(file + " has left the job queue.")
	}
}

func (g *Gate) chore(do func(context.Context)) (taken bool) {
	select {
	case g.chores <- do:
		return true
	default:
		return false
	}
}

// runChores waits for Moonraker's queue, which may be waiting for Klipper.
func (g *Gate) runChores(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case do := <-g.chores:
			do(ctx)
		}
	}
}

// loadsOnStartup reports whether the queue's first job may start at the next
// power-on, paused or not. If that cannot be learnt, it may.
func (g *Gate) loadsOnStartup(ctx context.Context) bool {
	var reply struct {
		Config struct {
			Queue struct {
				LoadOnStartup bool `json:"load_on_startup"`
			} `json:"job_queue"`
		} `json:"config"`
	}
	return g.Client.Call(ctx, "server.config", nil, &reply) != nil || reply.Config.Queue.LoadOnStartup
}

func (g *Gate) stopQueue(ctx context.Context, file string) {
	var status queueStatus
	if g.Client.Call(ctx, "server.job_queue.status", nil, &status) == nil && status.State == "ready" {
		_ = g.Client.Call(ctx, "server.job_queue.pause", nil, nil)
	}
	g.Console.Say(file + " has left the job queue. Add it again to print it.")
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
