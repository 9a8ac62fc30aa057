package compare

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
)

// WriteText writes the report for a terminal: a row for each tool, a line for
// each finding, and the verdict.
func (r Report) WriteText(w io.Writer) error {
	var text strings.Builder
	if len(r.Tools) > 0 {
		table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
		fmt.Fprintln(table, "TOOL\tJOB WANTS\tSLOT\tLOADED\tRESULT")
		for _, t := range r.Tools {
			slot := "-"
			if t.Slot != None {
				slot = fmt.Sprint(t.Slot)
			}
			fmt.Fprintf(table, "T%d\t%s\t%s\t%s\t%s\n", t.Tool.Tool, t.wantedText(), slot, t.Loaded.text(), t.Verdict)
		}
		_ = table.Flush() // A strings.Builder takes everything.
		text.WriteString("\n")
	}
	for _, f := range r.Findings {
		fmt.Fprintf(&text, "%s: %s\n", f.Level, f.Message)
	}
	switch r.Verdict {
	case Hold:
		text.WriteString("The job would be held.\n")
	case Warn:
		text.WriteString("The job would start, with a warning.\n")
	default:
		text.WriteString("The job would start.\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (t Tool) wantedText() string {
	parts := []string{quote(t.Material), t.Color}
	if t.NozzleC != 0 {
		parts = append(parts, fmt.Sprintf("%d °C", t.NozzleC))
	}
	if t.Grams > 0 {
		parts = append(parts, weigh(t.Grams, math.Round)+" g")
	} else if t.LengthMM > 0 {
		parts = append(parts, fmt.Sprintf("%.2f m", t.LengthMM/1000))
	}
	return joinParts(parts)
}

func (l *Loaded) text() string {
	if l == nil {
		return "-"
	}
	parts := []string{strings.TrimSpace(quote(l.Brand) + " " + quote(l.Material)), quote(strings.Join(l.Colors, " "))}
	if heat := heatOf(0, l.NozzleMinC, l.NozzleMaxC); heat != (Heat{}) {
		parts = append(parts, heat.String())
	}
	if l.RemainingG != nil {
		parts = append(parts, weigh(*l.RemainingG, math.Floor)+" g left")
	}
	return joinParts(parts)
}

func joinParts(parts []string) string {
	var stated []string
	for _, part := range parts {
		if part != "" {
			stated = append(stated, part)
		}
	}
	return cmp.Or(strings.Join(stated, ", "), "not stated")
}
