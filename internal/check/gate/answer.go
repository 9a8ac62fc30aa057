package gate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

const (
	// maxLines is the most findings in one prompt or warning.
	maxLines = 8
	// settleLimit is the longest that a job waits for sensors to settle.
	settleLimit = 6 * time.Second
	suitsNow    = "The filament suits the job now. Press Check again to start it."
)

// respond gives the waiting job its answer, or tells Klipper to go on waiting.
// It returns what to wait for besides a change in the printer or the slots.
func (g *Gate) respond(ctx context.Context, state printer.State, snapshot slots.Snapshot) (scanned <-chan struct{}, wake <-chan time.Time) {
	t := g.job
	if t.scan == nil || t.scanRound != t.Round {
		// The file may have been replaced since the last round.
		t.scan, t.scanRound, t.answered, t.alive = g.files.start(ctx, t.file()), t.Round, "", time.Now()
	}
	if t.State == checking && t.answered != "" {
		return nil, nil
	}
	select {
	case <-t.scan.done:
		if t.State == held || !unsettled(state) || time.Since(t.at) > settleLimit {
			g.decide(t, state, snapshot)
			return nil, nil
		}
	default:
		scanned = t.scan.done
	}
	if t.State == held {
		return scanned, nil
	}
	pace := min(g.Timeout/4, time.Second)
	if time.Since(t.alive) >= pace {
		t.alive = time.Now()
		g.answer.Set(t.order("wait", nil))
	}
	return scanned, time.After(pace - time.Since(t.alive))
}

// unsettled reports whether the slots or the tool map may be about to change.
func unsettled(state printer.State) bool {
	return state.RemovalPending || !state.Settled && state.Changer != printer.NoChanger
}

func (g *Gate) decide(t *tracked, state printer.State, snapshot slots.Snapshot) {
	var lines []string
	verdict := compare.Warn
	if err := t.scan.err; err != nil {
		t.report = compare.Report{}
		lines = []string{unreadable(err)}
		// Klipper's own error is the best answer for a file that is not there.
		if g.HoldUnchecked && (t.State == held || !errors.Is(err, fs.ErrNotExist)) {
			verdict = compare.Hold
		}
	} else {
		t.report = g.check(t.scan, state, snapshot)
		verdict, lines = t.report.Verdict, reasons(t.report)
		g.notices.told(t.file())
	}
	g.Expect(t.file(), soleTool(t, state))
	script := t.order("hold", lines)
	switch {
	case verdict == compare.Hold:
	case t.State == checking:
		script = t.order("start", lines)
	case t.scan.err == nil:
		script = t.order("hold", append(lines, suitsNow))
	}
	if script == t.answered {
		return
	}
	t.answered = script
	if t.showAgain {
		script, t.showAgain = script+" AGAIN=1", false
	}
	g.answer.Set(script)
	for _, line := range lines {
		g.Log.Info().Str("file", safetext.Line(t.file())).Msg(safetext.Line(line))
	}
}

func (g *Gate) check(s *scan, state printer.State, snapshot slots.Snapshot) compare.Report {
	return g.Checker.CheckLive(state, s.job, snapshot)
}

// soleTool gives no tool for a job that is wrong for it: whoever prints that
// anyway may have fed it from elsewhere.
func soleTool(t *tracked, state printer.State) int {
	j := t.scan.job
	if len(t.report.Tools) != 1 || t.report.Verdict == compare.Hold || j.Partial || j.AnyTool && state.ChangesTools() {
		return printer.None
	}
	return t.report.Tools[0].Tool.Tool
}

func unreadable(err error) string {
	if errors.Is(err, fs.ErrNotExist) {
		return "The filament was not checked, because the file is not in Moonraker's gcodes folder."
	}
	return "The filament was not checked, because the file could not be read: " + err.Error() + "."
}

// reasons lists a report's messages with those that hold last, since
// KlipperScreen shows only the last line.
func reasons(report compare.Report) []string {
	var holds, warnings []string
	kept := report.Findings[:min(len(report.Findings), maxLines)]
	for _, f := range kept {
		if f.Level == compare.Hold {
			holds = append(holds, f.Message)
		} else {
			warnings = append(warnings, "Warning: "+f.Message)
		}
	}
	if more := len(report.Findings) - len(kept); more > 0 {
		warnings = slices.Insert(warnings, 0, fmt.Sprintf("%d more findings are left out here; the slot panel has them all.", more))
	}
	return append(warnings, holds...)
}

// order returns the command that tells Klipper to wait, start or hold.
func (t *tracked) order(do string, lines []string) string {
	script := fmt.Sprintf("_SPOOLAGENT_ANSWER JOB=%s ROUND=%d DO=%s", t.ID, t.Round, do)
	if len(lines) > 0 {
		script += " " + klipper.Lines(lines)
	}
	return script
}
