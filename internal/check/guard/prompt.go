package guard

import (
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/gate"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// closePrompt works with every version of the macros.
const closePrompt = "_SPOOLAGENT_PROMPT TEXT=end"

// prompt says why a job is paused.
type prompt struct {
	wrongs []Wrong
	blocks bool
	why    string
	// keys and covers are those of wrongs.
	keys, covers []string
	dialog       klipper.Prompt
	answers      []klipper.Button
}

func newPrompt(state printer.State, snapshot slots.Snapshot, report compare.Report, wrongs []Wrong, blocks bool) prompt {
	p := prompt{wrongs: wrongs, blocks: blocks}
	var findings []compare.Finding
	for _, w := range wrongs {
		p.keys, p.covers, findings = with(p.keys, w.Key), with(p.covers, w.Cover), append(findings, w.Finding)
	}
	p.why = reasons(slices.Compact(findings))
	p.dialog = klipper.Prompt{Title: "Job paused: wrong filament", Text: []string{p.why}}
	goOn := klipper.Button{Label: "Resume", GCode: "RESUME", Color: "warning"}
	if state.Has(guardObject) {
		goOn.Label, goOn.GCode = "Print anyway", "SPOOL_PRINT_ANYWAY JOB="+strings.Join(p.covers, ",")
		p.answers = fixes(snapshot.Slots[wrongs[0].Slot], report, wrongs)
	}
	if !blocks {
		p.dialog.Text = append(p.dialog.Text, "Resume prints on with whatever is loaded.")
	}
	p.dialog.Rows = klipper.Paired(p.answers)
	p.answers = append(p.answers, goOn)
	p.dialog.Buttons = []klipper.Button{goOn, {Label: "Close", GCode: closePrompt, Color: "primary"}}
	return p
}

// fixes lets the user say that a slot holds something better than we believe.
func fixes(slot slots.Slot, report compare.Report, wrongs []Wrong) (buttons []klipper.Button) {
	const mostCandidates = 2
	for _, c := range slot.Candidates {
		wrong := slices.ContainsFunc(wrongs, func(w Wrong) bool { return w.Spool == c.Spool })
		if !wrong && !c.SomethingElse && len(buttons) < mostCandidates {
			buttons = append(buttons, klipper.Button{
				Label: gate.ItIs(slot, c), GCode: fmt.Sprintf("SPOOL_CONFIRM SLOT=%d SPOOL=%d", slot.Slot, c.Spool), Color: "primary",
			})
		}
	}
	if slices.ContainsFunc(report.Tools, func(t compare.Tool) bool { return t.Slot == slot.Slot && t.Material != "" }) {
		buttons = append(buttons, klipper.Button{Label: "I have loaded it", GCode: gate.Loaded(slot.Slot), Color: "secondary"})
	}
	return buttons
}

// params is what the guard's macros take.
func (p prompt) params() string {
	params := fmt.Sprintf("KEYS=%s WHY%s %s", strings.Join(p.covers, ","),
		strings.TrimPrefix(klipper.Lines([]string{p.why}), "TEXT"), strings.TrimPrefix(klipper.Show(p.dialog), "_SPOOLAGENT_PROMPT "))
	if p.blocks {
		params += " BLOCK=1"
	}
	return params
}

// reasons gives the first messages, as many as fit a small screen.
func reasons(findings []compare.Finding) string {
	const most = 2
	var lines []string
	for _, f := range findings[:min(len(findings), most)] {
		lines = append(lines, f.Message)
	}
	if len(findings) > most {
		lines = append(lines, fmt.Sprintf("The slot panel has %d more.", len(findings)-most))
	}
	return strings.Join(lines, " ")
}
