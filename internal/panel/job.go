package panel

import (
	"time"

	"spoolagent/internal/check/compare"
)

// Job is the held or latest job.
type Job struct {
	File string `json:"file"`
	// State is checking, held, started or cancelled.
	State string    `json:"state"`
	At    time.Time `json:"at,omitzero"`
	// Report is the zero value for a job that has not been checked.
	Report compare.Report `json:"-"`
}

// jobView sorts a report's findings under their tools.
type jobView struct {
	*Job
	Verdict  compare.Level     `json:"verdict,omitempty"`
	Tools    []toolView        `json:"tools,omitempty"`
	Findings []compare.Finding `json:"findings,omitempty"`
}

type toolView struct {
	compare.Tool
	ColorWords       string            `json:"color_words,omitempty"`
	LoadedColorWords string            `json:"loaded_color_words,omitempty"`
	Findings         []compare.Finding `json:"findings,omitempty"`
}

func viewJob(job *Job) *jobView {
	if job == nil {
		return nil
	}
	view := &jobView{Job: job, Verdict: job.Report.Verdict}
	rows := map[int]int{}
	for row, tool := range job.Report.Tools {
		rows[tool.Tool.Tool] = row
		view.Tools = append(view.Tools, toolView{Tool: tool, ColorWords: colorWords("", tool.Color)})
		if tool.Loaded != nil {
			view.Tools[row].LoadedColorWords = colorWords("", tool.Loaded.Colors...)
		}
	}
	for _, finding := range job.Report.Findings {
		list := &view.Findings
		if row, ok := rows[finding.Tool]; ok {
			list = &view.Tools[row].Findings
		}
		*list = append(*list, finding)
	}
	return view
}
