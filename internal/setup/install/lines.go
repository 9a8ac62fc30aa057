package install

import (
	"slices"
	"strings"
)

// mark ends each line that the installer adds to a user's config.
const mark = "# added by spoolagent's installer"

func includeLine(file string) string { return "[include " + file + "]  " + mark }

// addLine returns text with one more line: above Klipper's SAVE_CONFIG block
// if there is one, else at the end. removeLine undoes it byte for byte.
func addLine(text, line string) string {
	lines := slices.Collect(strings.Lines(text))
	if slices.ContainsFunc(lines, is(line)) {
		return text
	}
	newline := "\n"
	if strings.Contains(text, "\r\n") {
		newline = "\r\n"
	}
	at := slices.IndexFunc(lines, func(l string) bool { return strings.HasPrefix(l, "#*# <-") })
	switch {
	case at >= 0:
		return strings.Join(slices.Insert(lines, at, line+newline), "")
	case text == "" || strings.HasSuffix(text, "\n"):
		return text + line + newline
	}
	return text + newline + line
}

func removeLine(text, line string) string {
	lines := slices.Collect(strings.Lines(text))
	rest := strings.Join(slices.DeleteFunc(lines, is(line)), "")
	if rest != text && !strings.HasSuffix(text, "\n") && strings.HasSuffix(rest, "\n") {
		return strings.TrimSuffix(strings.TrimSuffix(rest, "\n"), "\r")
	}
	return rest
}

func is(line string) func(string) bool {
	return func(l string) bool { return strings.TrimSpace(l) == line }
}
