package gate

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/moonraker"
)

const (
	// quietTime is how long after one verdict on a file another would be an
	// echo: an upload may also be queued, started, or rewritten by a changer.
	quietTime = 10 * time.Second
	// maxNotices is the most files spoken of in that time, as when a whole
	// folder is copied in.
	maxNotices = 5
)

// notices scans files as they are uploaded or queued, so that the gate finds
// them scanned, and says so if one would be held.
type notices struct {
	gate    *Gate
	waiting chan string

	mu sync.Mutex
	// spoken holds when the user was last given a verdict on a file.
	spoken map[string]time.Time
}

func newNotices(g *Gate) *notices {
	return &notices{gate: g, waiting: make(chan string, maxCached), spoken: map[string]time.Time{}}
}

func (n *notices) fileChanged(_ context.Context, change moonraker.Notification) {
	var events []struct {
		Action string
		Item   struct{ Root, Path string }
	}
	if json.Unmarshal(change.Params, &events) != nil {
		return
	}
	for _, e := range events {
		isJob := slices.Contains([]string{".gcode", ".gco", ".g"}, strings.ToLower(path.Ext(e.Item.Path)))
		hidden := strings.Contains("/"+e.Item.Path, "/.")
		if e.Item.Root == "gcodes" && isJob && !hidden && (e.Action == "create_file" || e.Action == "modify_file") {
			n.consider(e.Item.Path)
		}
	}
}

// consider never blocks. A file that it passes over is scanned at its start.
func (n *notices) consider(file string) {
	select {
	case n.waiting <- strings.TrimPrefix(file, "/"):
	default:
	}
}

// told notes a verdict on a file, and reports whether it is news.
func (n *notices) told(file string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	maps.DeleteFunc(n.spoken, func(_ string, at time.Time) bool { return time.Since(at) > quietTime })
	_, echo := n.spoken[file]
	n.spoken[file] = time.Now()
	return !echo
}

func (n *notices) run(ctx context.Context) {
	var said []time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case file := <-n.waiting:
			said = slices.DeleteFunc(said, func(at time.Time) bool { return time.Since(at) > quietTime })
			if line := n.examine(ctx, file); line != "" && len(said) < maxNotices && n.told(file) {
				said = append(said, time.Now())
				n.gate.Console.Say(line)
			}
		}
	}
}

// examine returns the line to say of a file, if any.
func (n *notices) examine(ctx context.Context, file string) string {
	g := n.gate
	s := g.files.start(ctx, file, quick)
	<-s.done
	state, _ := g.Printer.State()
	snapshot, _ := g.Slots()
	atGate, _ := g.Job()
	if s.err != nil || !state.Ready || atGate != nil && atGate.File == file && atGate.State == checking {
		return ""
	}
	report := g.Checker.CheckLive(state, s.job, snapshot)
	if report.NeedsWhole {
		if j, err := g.Scan(ctx, file); err == nil {
			report = g.Checker.CheckLive(state, j, snapshot)
		}
	}
	if report.Verdict != compare.Hold {
		return ""
	}
	line := file + " would be held. " + report.Findings[0].Message
	if others := holds(report)[1:]; len(others) > 0 {
		line += fmt.Sprintf(" (%d more)", len(others))
	}
	return line
}
