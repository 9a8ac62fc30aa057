package job

import (
	"strings"

	"spoolagent/internal/util/safetext"
)

// list is a setting with one value for each filament.
type list []string

// splitList cuts text at any of the separators that stands outside quotes.
// An empty entry keeps its place.
func splitList(text, separators string) list {
	if text == "" {
		return nil
	}
	var entries list
	var entry strings.Builder
	quoted := false
	for i := 0; i < len(text) && len(entries) < maxTools-1; i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\' && quoted && i+1 < len(text):
			if i++; text[i] == 'n' {
				entry.WriteByte('\n')
			} else {
				entry.WriteByte(text[i])
			}
		case !quoted && strings.IndexByte(separators, c) >= 0:
			entries = append(entries, strings.TrimSpace(entry.String()))
			entry.Reset()
		default:
			entry.WriteByte(c)
		}
	}
	return append(entries, strings.TrimSpace(entry.String()))
}

func (l list) text(i int) string {
	if i < 0 || i >= len(l) {
		return ""
	}
	return cleanText(l[i])
}

// amount returns an entry's number, or 0 if it has none above zero.
func (l list) amount(i int) float64 {
	value, _ := number([]byte(l.text(i)))
	return max(value, 0)
}

func (l list) celsius(i int) int { return temperature(l.amount(i)) }

// color returns an entry as #RRGGBB, or "". Clear filament has none, though
// Bambu Studio writes it as a wholly transparent black.
func (l list) color(i int) string {
	hex := strings.ToUpper(strings.TrimPrefix(l.text(i), "#"))
	if len(hex) != 6 && len(hex) != 8 || strings.Trim(hex, "0123456789ABCDEF") != "" || hex[6:] == "00" {
		return ""
	}
	return "#" + hex[:6]
}

// codeLines returns the words of each command in a setting that holds G-code.
func codeLines(code string) (lines [][]string) {
	for line := range strings.Lines(strings.ReplaceAll(code, `\n`, "\n")) {
		line, _, _ = strings.Cut(line, ";")
		if words := strings.Fields(strings.ToUpper(line)); len(words) > 0 {
			lines = append(lines, words)
		}
	}
	return lines
}

// onlyID returns the ID that an entry's G-code gives a command, or 0 unless it
// is there just once.
func (l list) onlyID(i int, command string) (id int) {
	if i >= len(l) || strings.Count(strings.ToUpper(l[i]), command) != 1 {
		return 0
	}
	for _, words := range codeLines(l[i]) {
		if words[0] == command && len(words) > 1 {
			id = recordNumber(strings.TrimPrefix(words[1], "ID="))
		}
	}
	return id
}

// cleanText makes a name from the file short, valid and one line. A template
// that the slicer left unfilled, such as {material_type}, names nothing.
func cleanText(text string) string {
	const most = 100
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		return ""
	}
	return strings.Clone(strings.TrimSpace(safetext.Line(strings.ToValidUTF8(text[:min(len(text), most)], ""))))
}
