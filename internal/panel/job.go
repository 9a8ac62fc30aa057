package panel

import (
	"net/http"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
)

// Job is the held or latest job.
type Job struct {
	File string `json:"file"`
	// State is checking, held, started or cancelled.
	State string    `json:"state"`
	At    time.Time `json:"at,omitzero"`
	// Report is the zero value for a job that has not been checked.
	Report compare.Report `json:"-"`
	// Answers are the buttons of a held job's prompt.
	Answers []klipper.Button `json:"-"`
}

// Guard is the state of the check during a job.
type Guard struct {
	File string `json:"file"`
	// Mode is the setting check.during_job.
	Mode string `json:"mode"`
	// Phase is watching, warned or paused.
	Phase string `json:"phase"`
	// Report is the newest comparison.
	Report compare.Report `json:"-"`
	// Answers are the buttons of the guard's prompt.
	Answers []klipper.Button `json:"-"`
}

// Refusal says why an answer was not obeyed. Klipper has by then reported the
// answer's command as done.
type Refusal struct {
	At   time.Time `json:"at"`
	Text string    `json:"text"`
}

// jobReply is the reply to GET /api/job.
type jobReply struct {
	Job   *jobView   `json:"job,omitempty"`
	Guard *guardView `json:"guard,omitempty"`
}

type jobView struct {
	*Job
	reportView
}

type guardView struct {
	*Guard
	reportView
}

// reportView sorts a report's findings under their tools.
type reportView struct {
	Verdict  compare.Level     `json:"verdict,omitempty"`
	Tools    []toolView        `json:"tools,omitempty"`
	Findings []compare.Finding `json:"findings,omitempty"`
	Buttons  []answerView      `json:"answers,omitempty"`
}

type toolView struct {
	compare.Tool
	ColorWords       string            `json:"color_words,omitempty"`
	LoadedColorWords string            `json:"loaded_color_words,omitempty"`
	Findings         []compare.Finding `json:"findings,omitempty"`
}

type answerView struct {
	Label string `json:"label"`
	GCode string `json:"gcode"`
	Tone  string `json:"tone,omitempty"`
}

func (s *Server) serveJob(w http.ResponseWriter, _ *http.Request) {
	reply, _, _ := s.jobReply()
	serveJSON(w, reply)
}

func (s *Server) jobReply() (reply jobReply, jobChanged, guardChanged <-chan struct{}) {
	job, jobChanged := s.Job()
	if job != nil {
		reply.Job = &jobView{job, viewReport(job.Report, job.Answers)}
	}
	if s.Guard != nil {
		var guard *Guard
		if guard, guardChanged = s.Guard(); guard != nil {
			reply.Guard = &guardView{guard, viewReport(guard.Report, guard.Answers)}
		}
	}
	return reply, jobChanged, guardChanged
}

func viewReport(report compare.Report, answers []klipper.Button) reportView {
	view := reportView{Verdict: report.Verdict}
	rows := map[int]int{}
	for row, tool := range report.Tools {
		rows[tool.Tool.Tool] = row
		view.Tools = append(view.Tools, toolView{Tool: tool, ColorWords: colorWords("", tool.Color)})
		if tool.Loaded != nil {
			view.Tools[row].LoadedColorWords = colorWords("", tool.Loaded.Colors...)
		}
	}
	for _, finding := range report.Findings {
		list := &view.Findings
		if row, ok := rows[finding.Tool]; ok {
			list = &view.Tools[row].Findings
		}
		*list = append(*list, finding)
	}
	for _, b := range answers {
		view.Buttons = append(view.Buttons, answerView{Label: b.Label, GCode: b.GCode, Tone: b.Color})
	}
	return view
}
