package gate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

const (
	// maxText is the most characters of findings that KlipperScreen has room for.
	maxText = 400
	// settleLimit is the longest that a job waits for sensors to settle.
	settleLimit = 6 * time.Second
	suitsNow    = "The filament suits the job now. Press Check again to start it."
	unchanged   = "Nothing has changed."
	mayStart    = "Press Check again to start the job with this warning."
)

// respond gives the waiting job its answer, or tells Klipper to go on waiting.
// It returns what to wait for besides a change in the printer or the slots.
func (g *Gate) respond(ctx context.Context, state printer.State, snapshot slots.Snapshot) (scanned <-chan struct{}, wake <-chan time.Time) {
	t := g.job
	if t.scan == nil || t.scanRound != t.Round {
		// The file may have been replaced since the last round.
		t.scan, t.whole, t.scanRound = g.files.start(ctx, t.file(), quick), nil, t.Round
		t.answered, t.asked, t.alive = "", time.Now(), time.Now()
	}
	// A prompt does not follow each step of a command that is still under way.
	if t.answered != "" && (t.State == checking || !t.obeyed) {
		return nil, nil
	}
	if scanned = g.examine(ctx, t, state, snapshot); scanned == nil && (t.State == held || g.atRest(t, state)) {
		g.decide(t, state, snapshot)
		return nil, nil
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

// examine makes the job's report, or returns the scan that this waits for.
func (g *Gate) examine(ctx context.Context, t *tracked, state printer.State, snapshot slots.Snapshot) (scanned <-chan struct{}) {
	for _, s := range []*scan{t.scan, t.whole} {
		if s == nil {
			break
		}
		select {
		case <-s.done:
		default:
			return s.done
		}
		// If only the whole file cannot be read, its summary stands.
		if s.err == nil {
			t.scanned = s.job
		}
	}
	if t.scan.err != nil {
		t.report = compare.Report{}
		return nil
	}
	report := g.Checker.CheckLive(state, t.scanned, snapshot)
	if report.NeedsWhole && t.whole == nil {
		t.whole = g.files.start(ctx, t.file(), whole)
		return t.whole.done
	}
	t.report = report
	return nil
}

// atRest reports whether a job need wait no longer for the slots and the tool map.
func (g *Gate) atRest(t *tracked, state printer.State) bool {
	unsettled := !t.obeyed || state.RemovalPending || !state.Settled && state.Changer != printer.NoChanger || g.mapOwed() && !state.InJob()
	return !g.Changer.Finding() && (!unsettled || time.Since(t.asked) > settleLimit)
}

func (g *Gate) decide(t *tracked, state printer.State, snapshot slots.Snapshot) {
	verdict, before := t.report.Verdict, t.lines
	t.findings, t.lines, t.fixes = t.report.Findings, reasons(t.report), nil
	if err := t.scan.err; err != nil {
		verdict, t.lines = compare.Warn, []string{unreadable(err)}
		// Klipper's own error is the best answer for a file that is not there.
		if g.HoldUnchecked && (t.State == held || !errors.Is(err, fs.ErrNotExist)) {
			verdict = compare.Hold
		}
	} else {
		g.notices.told(t.file())
	}
	if t.Path != "" && (verdict == compare.Hold || t.State == held) {
		t.fixes = g.fixes(t, state, snapshot)
	}
	t.after = 0
	g.Printer.Expect(t.file(), soleTool(t, state))
	do := "hold"
	switch {
	case verdict == compare.Hold:
	case t.State == checking:
		do = "start"
	case verdict == compare.OK:
		t.lines = []string{suitsNow}
	case t.scan.err == nil:
		t.lines = append(t.lines, mayStart)
	}
	latest, _ := g.Refusal()
	if do == "hold" && t.State == checking && slices.Equal(before, t.lines) {
		// Otherwise Check again would look dead.
		latest = Refusal{time.Now(), unchanged}
	}
	lines := t.lines
	if do == "hold" && before != nil {
		lines = append(t.reply.Lines(latest, strings.Join(lines, " ")), lines...)
	} else {
		t.reply.Skip(latest)
	}
	script := t.order(do, lines)
	if script == t.answered {
		return
	}
	t.answered = script
	if t.showAgain {
		script, t.showAgain = script+" AGAIN=1", false
	}
	g.answer.Set(script)
	for _, line := range t.lines {
		g.Log.Info().Str("file", safetext.Line(t.file())).Msg(safetext.Line(line))
	}
}

// soleTool gives no tool for a job that is wrong for it: whoever prints that
// anyway may have fed it from elsewhere.
func soleTool(t *tracked, state printer.State) int {
	j := t.scanned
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

// reasons lists a report's messages, those that hold first, as far as they fit.
func reasons(report compare.Report) (lines []string) {
	// The prompt asks once which spool a slot has, and its buttons answer.
	findings := slices.DeleteFunc(slices.Clone(report.Findings), func(f compare.Finding) bool {
		return f.Doubt && f.Level != compare.Hold &&
			slices.ContainsFunc(holds(report), func(h compare.Finding) bool { return h.Doubt && h.Slot == f.Slot })
	})
	room := maxText
	for i, f := range findings {
		line := "Warning: " + f.Message
		if f.Level == compare.Hold {
			line = strings.Replace(f.Message, compare.Settle+".", "Which spool is it?", 1)
		}
		if room -= utf8.RuneCountInString(line) + 1; room < 0 && i > 0 {
			return append(lines, fmt.Sprintf("The slot panel has %d more.", len(findings)-i))
		}
		lines = append(lines, line)
	}
	return lines
}

// order returns the command that tells Klipper to wait, start or hold.
func (t *tracked) order(do string, lines []string) string {
	script := fmt.Sprintf("_SPOOLAGENT_ANSWER JOB=%s ROUND=%d DO=%s", t.ID, t.Round, do)
	if len(lines) == 0 {
		return script
	}
	// KlipperScreen shows only the last of several pop-ups, or of a prompt's
	// lines, which only the present macros join.
	if do == "start" || t.Path == "" {
		lines = []string{strings.Join(lines, " ")}
	}
	script += " " + klipper.Lines(lines)
	if len(t.fixes) > 0 {
		script += " " + klipper.Fixes(t.fixes)
	}
	return script
}
