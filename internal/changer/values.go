package changer

import (
	"cmp"
	"strings"
	"unicode"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/slots"
)

// maxText is as many characters as a Spoolman name, which is what the changers
// expect to hold.
const maxText = 64

// Values is what a bay should hold. Its text is safe to send.
type Values struct {
	Name, Vendor, Material, Color string
	NozzleC, BedC                 int
	SpoolID                       int
	// DropID says to remove the bay's ID. Otherwise a SpoolID of zero keeps it.
	DropID bool
}

// Blank reports whether the values name no filament.
func (v Values) Blank() bool { return v.Material == "" && v.SpoolID == 0 }

// ValuesOf is blank for a slot that has neither a material nor a spool ID.
func ValuesOf(s slots.Slot) Values {
	v := Values{
		Name:   tame(cmp.Or(s.Name, s.Type, s.Material), unicode.MaxRune),
		Vendor: tame(s.Brand, unicode.MaxRune),
		// Python and Go agree on the upper case of ASCII only.
		Material: tame(cmp.Or(s.Type, s.Material), unicode.MaxASCII),
		Color:    publish.MainColor(s.Filament),
		NozzleC:  publish.NozzleC(s.Filament),
		BedC:     publish.BedC(s.Filament),
		SpoolID:  s.SpoolID,
	}
	if v.Blank() {
		return Values{}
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

// HoldsID reports whether a bay's spool ID is as wanted.
func (v Values) HoldsID(bay printer.Bay) bool {
	return bay.SpoolID == v.SpoolID || v.SpoolID == 0 && !v.DropID
}

// BareColor writes a changer's colour as [printer.Bay] has it.
func BareColor(color string) string { return strings.ToUpper(strings.TrimPrefix(color, "#")) }
