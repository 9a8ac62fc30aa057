package install

import (
	"slices"
	"strings"

	"spoolagent/internal/klipper/printercfg"
)

// mark ends each line that the installer adds to a user's config.
const mark = "# added by spoolagent's installer"

func marked(line string) string { return line + "  " + mark }

func isMarked(line string) bool { return strings.HasSuffix(strings.TrimSpace(line), mark) }

func includeLine(file string) string { return marked("[include " + file + "]") }

// insertLines returns text with more lines before line number at, counted from
// 0. removeLines undoes it byte for byte.
func insertLines(text string, at int, more ...string) string {
	lines, newline := printercfg.Lines(text), "\n"
	if strings.Contains(text, "\r\n") {
		newline = "\r\n"
	}
	if at == len(lines) && text != "" && !strings.HasSuffix(text, "\n") && !strings.HasSuffix(text, "\r") {
		return text + newline + strings.Join(more, newline)
	}
	return strings.Join(slices.Insert(lines, at, strings.Join(more, newline)+newline), "")
}

// addLine puts a line last, unless it is there, but above a SAVE_CONFIG block.
func addLine(text, line string) string {
	lines := printercfg.Lines(text)
	if slices.ContainsFunc(lines, is(line)) {
		return text
	}
	at := slices.IndexFunc(lines, func(l string) bool { return strings.HasPrefix(l, "#*# <-") })
	// Klipper reads on below the block, if someone has written there.
	if at < 0 || len(printercfg.Parse(strings.Join(lines[at:], ""))) > 0 {
		at = len(lines)
	}
	return insertLines(text, at, line)
}

func removeLines(text string, unwanted func(line string) bool) string {
	lines := printercfg.Lines(text)
	unended := len(lines) > 0 && unwanted(lines[len(lines)-1]) && !strings.HasSuffix(text, "\n")
	rest := strings.Join(slices.DeleteFunc(lines, unwanted), "")
	if unended {
		return strings.TrimSuffix(strings.TrimSuffix(rest, "\n"), "\r")
	}
	return rest
}

func is(line string) func(string) bool {
	return func(l string) bool { return strings.TrimSpace(l) == line }
}
