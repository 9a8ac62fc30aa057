package doctor

import (
	"fmt"
	"io"
	"strings"

	"spoolagent/internal/util/safetext"
)

// Level is how much a finding matters.
type Level string

// The levels. A note needs no action for jobs to be checked.
const (
	OK    Level = "ok"
	Note  Level = "note"
	Fault Level = "fault"
)

// Finding is the result of one check.
type Finding struct {
	Subject string `json:"subject"`
	Level   Level  `json:"level"`
	Text    string `json:"text"`
	Fix     string `json:"fix,omitempty"`
}

// Report is every finding, in the order in which to mend them.
type Report struct {
	Version  string    `json:"version"`
	Findings []Finding `json:"findings"`
	// secret is kept out of the findings, even if a server repeats it.
	secret string
}

func (r *Report) add(subject string, level Level, text, fix string) {
	clean := func(s string) string {
		if r.secret != "" {
			s = strings.ReplaceAll(s, r.secret, "***")
		}
		return strings.TrimSpace(safetext.Line(s))
	}
	r.Findings = append(r.Findings, Finding{subject, level, clean(text), clean(fix)})
}

func (r *Report) ok(subject, format string, args ...any) {
	r.add(subject, OK, fmt.Sprintf(format, args...), "")
}

// fault takes a line of advice: what is wrong, a semicolon, and what to do.
func (r *Report) fault(subject, advice string) {
	text, fix, _ := strings.Cut(advice, "; ")
	r.add(subject, Fault, text, fix)
}

// Faults counts the findings that need mending.
func (r *Report) Faults() (n int) {
	for _, f := range r.Findings {
		if f.Level == Fault {
			n++
		}
	}
	return n
}

// Write prints the report for people.
func (r *Report) Write(w io.Writer) error {
	text := "spoolagent " + r.Version + "\n\n"
	for _, f := range r.Findings {
		level := string(f.Level)
		if f.Level == Fault {
			level = "FAULT"
		}
		text += fmt.Sprintf("%-5s  %-9s  %s\n", level, f.Subject, f.Text)
		if f.Fix != "" {
			text += fmt.Sprintf("%18sFix: %s\n", "", f.Fix)
		}
	}
	switch n := r.Faults(); n {
	case 0:
		text += "\nNo faults.\n"
	case 1:
		text += "\n1 fault.\n"
	default:
		text += fmt.Sprintf("\n%d faults. Start with the first: it may cause the others.\n", n)
	}
	_, err := io.WriteString(w, text)
	return err
}
