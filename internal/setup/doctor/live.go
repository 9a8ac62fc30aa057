package doctor

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/config"
	"spoolagent/internal/setup/health"
	"spoolagent/internal/util/safetext"
)

// Live shows how often each slot's reader finds a tag, once a second until ctx
// ends. It watches the running agent's readers, or else drives them itself.
// With redraw, each table replaces the last.
func Live(ctx context.Context, cfg *config.Config, version string, w io.Writer, redraw bool) error {
	readers, err := reachReaders(ctx, cfg, version)
	if err != nil {
		return err
	}
	defer readers.stop()
	last, err := readers.counts()
	for tick := time.Tick(time.Second); err == nil; {
		select {
		case <-ctx.Done():
			return nil
		case <-tick:
		}
		var now health.Report
		if now, err = readers.counts(); err != nil || !now.Started.Equal(last.Started) {
			last = now
			continue
		}
		text := "Looks that found a tag, in the last second. Move each antenna until only its own spool shows. Ctrl-C ends.\n" +
			liveTable(last, now) + "\n"
		if redraw {
			text = "\x1b[H\x1b[2J" + text
		}
		last = now
		_, err = io.WriteString(w, text)
	}
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("the live view has stopped: %s", safetext.Line(err.Error()))
}

// liveTable shows what changed between two counts.
func liveTable(last, now health.Report) string {
	const width = 20
	before, after := slices.Concat(last.Readers, last.Scanners), slices.Concat(now.Readers, now.Scanners)
	name := func(n int) string {
		if n >= len(now.Readers) {
			return config.ScannerName(n - len(now.Readers))
		}
		return slotName(n)
	}
	heard := func(n int) []string {
		if after[n].Reads == before[n].Reads {
			return nil
		}
		return after[n].UIDs
	}
	var table strings.Builder
	for n, r := range after[:min(len(before), len(after))] {
		looks, reads := r.Looks-before[n].Looks, r.Reads-before[n].Reads
		filled := int(min(reads*width/max(looks, 1), width))
		line := fmt.Sprintf("[%-*s] %2d of %2d  %s", width, strings.Repeat("#", filled), reads, looks, strings.Join(heard(n), " "))
		for other := range min(len(before), len(after)) {
			if other != n && slices.ContainsFunc(heard(other), func(uid string) bool { return slices.Contains(heard(n), uid) }) {
				line += fmt.Sprintf("  (%s hears it too)", name(other))
			}
		}
		switch {
		case r.Fault != "":
			line = r.Fault
		case r.Looks == 0:
			line = "no look: it has no reader, or a UHF one, which shows only while the service runs"
		}
		fmt.Fprintf(&table, "%-7s %s\n", name(n), strings.TrimSpace(safetext.Line(line)))
	}
	return table.String()
}
