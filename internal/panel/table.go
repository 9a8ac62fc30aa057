package panel

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

// WriteTable prints the slots for a terminal: a row for each, then the doubts,
// the evidence and whatever needs the user's attention.
func (l SlotList) WriteTable(out io.Writer, now time.Time) error {
	if len(l.Slots) == 0 {
		_, err := fmt.Fprintln(out, "The agent has no slots.")
		return err
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SLOT\tTOOL\tSPOOL\tNOZZLE\tBED\tLEFT\tTAG")
	var notes []string
	anyAssumed := false
	for _, listed := range l.Slots {
		s := listed.Slot
		anyAssumed = anyAssumed || nozzle(s).Assumed || bed(s).Assumed
		cells := []string{strconv.Itoa(s.Slot), listed.toolNames(), s.Describe(), nozzle(s).starred(), bed(s).starred(), amountLeft(s), basis(s, now)}
		for i, cell := range cells {
			cells[i] = cmp.Or(safetext.Line(cell), "-")
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
		for _, note := range remarks(s) {
			if note != "" {
				notes = append(notes, fmt.Sprintf("Slot %d: %s", s.Slot, safetext.Line(note)))
			}
		}
	}
	if line := scanned(l.Tap); line != "" {
		notes = append(notes, safetext.Line(line))
	}
	if anyAssumed {
		notes = slices.Insert(notes, 0, "* Typical for the material; not stated for this spool.")
	}
	if len(notes) > 0 {
		fmt.Fprintf(table, "\n%s\n", strings.Join(notes, "\n"))
	}
	return table.Flush()
}

func (s listedSlot) toolNames() string {
	var names []string
	for _, tool := range append([]int{s.Tool}, s.OtherTools...) {
		if tool >= 0 {
			names = append(names, "T"+strconv.Itoa(tool))
		}
	}
	return strings.Join(names, ",")
}

func (f figure) starred() string {
	if f.Assumed {
		return f.Text + "*"
	}
	return f.Text
}

func amountLeft(s slots.Slot) string {
	switch {
	case s.RemainingG == nil:
		return ""
	case s.RemainingSource == slots.FromEstimate && s.Estimate != nil:
		return fmt.Sprintf("%.0f-%.0f g (estimate)", s.Estimate.MinG, s.Estimate.MaxG)
	case s.RemainingSource == slots.FromSpoolman:
		return fmt.Sprintf("%.0f g (Spoolman)", *s.RemainingG)
	case s.RemainingSource == "":
		return fmt.Sprintf("%.0f g", *s.RemainingG)
	}
	return fmt.Sprintf("%.0f g (%s)", *s.RemainingG, s.RemainingSource)
}

// remarks gives all the evidence for a slot in doubt, and for another the latest.
func remarks(s slots.Slot) []string {
	evidence, doubt := s.Evidence[max(0, len(s.Evidence)-1):], ""
	if s.Unconfirmed {
		evidence = s.Evidence
		if names := others(s); len(names) > 0 {
			doubt = fmt.Sprintf("Not sure. Likely %s; or %s.", safetext.Line(s.Describe()), strings.Join(names, "; or "))
		}
	}
	evidence = slices.DeleteFunc(slices.Clone(evidence), func(line string) bool { return strings.HasPrefix(s.Notice, line) })
	return slices.Concat([]string{doubt}, evidence, []string{s.ReaderFault, s.Notice})
}

// basis says in a word or two what the slot's contents rest on.
func basis(s slots.Slot, now time.Time) string {
	var words []string
	switch {
	case s.Source == slots.FromManual:
		words = append(words, "set by hand")
	case s.Source == slots.FromChanger:
		words = append(words, "from the changer")
	case s.TagInRange:
		words = append(words, "in range")
	case s.State == slots.Loaded && now.After(s.LastSeen) && !s.LastSeen.IsZero():
		words = append(words, "remembered, seen "+ago(now.Sub(s.LastSeen)))
	case s.State == slots.Loaded:
		words = append(words, "remembered")
	}
	if s.Unconfirmed {
		words = append(words, "unconfirmed")
	}
	switch {
	case s.NoReader:
		words = append(words, "no reader")
	case s.ReaderFault != "":
		words = append(words, "reader fault")
	case !s.ReaderOK:
		words = append(words, "reader starting")
	}
	return strings.Join(words, "; ")
}

func ago(d time.Duration) string {
	switch {
	case d < time.Minute:
		return "just now"
	case d < 2*time.Hour:
		return fmt.Sprintf("%d min ago", d/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h ago", d/time.Hour)
	}
	return fmt.Sprintf("%d days ago", d/(24*time.Hour))
}
