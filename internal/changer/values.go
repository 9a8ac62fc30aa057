package changer

import (
	"cmp"
	"strings"
	"unicode"

	"spoolagent/internal/publish"
	"spoolagent/slots"
)

// maxText is as many characters as a Spoolman name, which is what the changers
// expect to hold.
const maxText = 64

// values is what a bay should hold. Its text is safe to send.
type values struct {
	name, vendor, material, color string
	nozzleC, bedC                 int
	spoolID                       int
	// dropID says to remove the bay's ID. Otherwise a spoolID of zero keeps it.
	dropID bool
}

func (v values) blank() bool { return v.material == "" && v.spoolID == 0 }

// valuesOf is blank for a slot that has neither a material nor a spool ID.
func valuesOf(s slots.Slot) values {
	v := values{
		name:   tame(cmp.Or(s.Name, s.Type, s.Material), unicode.MaxRune),
		vendor: tame(s.Brand, unicode.MaxRune),
		// Python and Go agree on the upper case of ASCII only.
		material: tame(cmp.Or(s.Type, s.Material), unicode.MaxASCII),
		color:    publish.MainColor(s.Filament),
		nozzleC:  publish.NozzleC(s.Filament),
		bedC:     publish.BedC(s.Filament),
		spoolID:  s.SpoolID,
	}
	if v.blank() {
		return values{}
	}
	return v
}

// tame keeps only letters, digits and harmless marks. Quoting is not enough,
// because the changers pass this text on unescaped: to the console, to format
// strings, and to save_variables, where a percent sign shuts Klipper down.
func tame(text string, highest rune) string {
	text = strings.Map(func(r rune) rune {
		if r <= highest && (unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("+-_./()", r)) {
			return r
		}
		return ' '
	}, text)
	runes := []rune(strings.Join(strings.Fields(text), " "))
	return strings.TrimSpace(string(runes[:min(len(runes), maxText)]))
}
