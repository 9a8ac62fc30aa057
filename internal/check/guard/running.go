package guard

import (
	"context"
	"fmt"
	"slices"
	"time"

	"spoolagent/internal/check/gate"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

const (
	// briefLimit is the longest wait for the gate to say how a job was started.
	briefLimit = 5 * time.Second
	// rescanAfter is the wait after a job's file could not be read.
	rescanAfter = time.Minute
	// foresight is how long before a change of tool the next slot is about to feed.
	foresight = 3 * time.Second
)

// running is the job that is printing or paused.
type running struct {
	id, file string
	// job is nil until the file has been read, which is next tried at scanAt.
	job    *job.Job
	scanAt time.Time

	// gateID and anyway are Klipper's record of the start.
	gateID string
	anyway bool
	// since is when the guard first saw the job, and first the slots then.
	since time.Time
	first slots.Snapshot

	// mark and offset are as last seen. Another job would show in one of them.
	mark   mark
	offset int64
	trail  []step

	// failed holds the pauses that the user's PAUSE did not carry out.
	failed []string
	// prompted says that this pause has had a prompt, and no all-clear yet.
	prompted bool
}

type mark struct {
	starts       uint64
	file, gateID string
}

type step struct {
	at     time.Time
	offset int64
}

// follow keeps g.job on the job that Klipper runs, and reads its file. It
// reports whether it has learnt anything that took time.
func (g *Guard) follow(ctx context.Context, state printer.State, snapshot slots.Snapshot, atGate *gate.Job, offset int64) (waited bool, err error) {
	now := mark{starts: state.Starts, file: state.File}
	if atGate != nil {
		now.gateID = atGate.ID
	}
	switch r := g.job; {
	case !state.InJob():
		g.take(nil)
	case r == nil || r.mark != now || offset < r.offset:
		found, err := g.identify(ctx)
		if err != nil || found == nil {
			g.take(nil)
			return false, err
		}
		if r == nil || r.id != found.id {
			found.since, found.first = time.Now(), snapshot
			g.take(found)
		}
		g.job.mark, g.job.offset = now, 0
		return true, nil
	case r.job == nil && !time.Now().Before(r.scanAt):
		if j, err := g.Gate.Scan(ctx, r.file); err == nil {
			r.job = &j
			g.scanned.Set(r.job)
		} else if r.scanAt = time.Now().Add(rescanAfter); ctx.Err() == nil {
			g.Log.Warn().Str("cause", safetext.Line(err.Error())).Msg("The job is not guarded until its file can be read")
		}
		return true, nil
	default:
		r.offset = offset
	}
	return false, nil
}

func (g *Guard) take(r *running) {
	if g.job != nil {
		g.scanned.Set(nil)
	}
	if g.job = r; r != nil && g.memory.Job != r.id {
		g.memory = Memory{Job: r.id}
	}
}

// identify knows a job by the moment of its start on Klipper's clock, which
// outlasts restarts of the agent and of Moonraker. It returns nil if no file is printing.
func (g *Guard) identify(ctx context.Context) (*running, error) {
	var reply struct {
		EventTime float64
		Status    struct {
			Stats struct {
				State    printer.JobState
				Filename string
				Duration float64 `json:"total_duration"`
			} `json:"print_stats"`
			Gate struct {
				Job struct {
					ID     string
					Anyway bool
				}
			} `json:"gcode_macro _SPOOLAGENT_STATE"`
		}
	}
	objects := map[string][]string{"print_stats": nil, "gcode_macro _SPOOLAGENT_STATE": {"job"}}
	if err := g.Client.Call(ctx, "printer.objects.query", map[string]map[string][]string{"objects": objects}, &reply); err != nil {
		return nil, err
	}
	stats, start := reply.Status.Stats, reply.Status.Gate.Job
	if stats.State != printer.Printing && stats.State != printer.Paused {
		return nil, nil
	}
	id := digest(fmt.Sprintf("%.2f %s", reply.EventTime-stats.Duration, stats.Filename))
	return &running{id: id, file: stats.Filename, gateID: start.ID, anyway: start.Anyway}, nil
}

// brief learns from the gate how the job was started, and reports whether the
// guard may go on.
func (g *Guard) brief(atGate *gate.Job) bool {
	r := g.job
	known := atGate != nil && atGate.ID == r.gateID && atGate.State == "started" && (!r.anyway || atGate.Covered != nil)
	if known && !g.memory.Briefed && atGate.File == r.file {
		g.memory = g.memory.Brief(atGate.Report.Findings, atGate.Covered, r.first)
	}
	return known || g.memory.Briefed || r.gateID == "" || time.Since(r.since) > briefLimit
}

// soon foresees where Klipper will be in the file, by its pace of late.
func (r *running) soon(offset int64) int64 {
	// Comments and thumbnails are read in no time.
	const most = 32 << 10
	r.trail = slices.DeleteFunc(r.trail, func(s step) bool { return time.Since(s.at) > foresight || s.offset > offset })
	r.trail = append(r.trail, step{time.Now(), offset})
	return offset + min(offset-r.trail[0].offset, most)
}
