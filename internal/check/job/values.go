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
			i++
			entry.WriteByte(text[i])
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
