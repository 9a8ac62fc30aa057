package changer

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/slots"
)

// maxText is as many characters as a Spoolman name, which is what the changers
// expect to hold.
const maxText = 64

const maxRune = unicode.MaxRune

// Values is what a bay should hold. Its text is safe to send.
type Values struct {
	Name     string `json:"name,omitempty"`
	Vendor   string `json:"vendor,omitempty"`
	Material string `json:"material,omitempty"`
	Color    string `json:"color,omitempty"`
	NozzleC  int    `json:"nozzle_c,omitempty"`
	BedC     int    `json:"bed_c,omitempty"`
	SpoolID  int    `json:"spool_id,omitempty"`
	// DropID says to remove the bay's ID. Otherwise a SpoolID of zero keeps it.
	DropID bool `json:"drop_id,omitempty"`
}

// Blank reports whether the values name no filament.
func (v Values) Blank() bool { return v.Material == "" && v.SpoolID == 0 }

// ValuesOf is blank for a slot that has neither a material nor a spool ID. It
// leaves out typical values, which are a guess.
func ValuesOf(s slots.Slot) Values {
	for key, value := range map[string]*int{
		"nozzle_c": &s.NozzleC, "nozzle_min_c": &s.NozzleMinC, "nozzle_max_c": &s.NozzleMaxC,
		"bed_c": &s.BedC, "bed_min_c": &s.BedMinC, "bed_max_c": &s.BedMaxC,
	} {
		if slices.Contains(s.Assumed, key) {
			*value = 0
		}
	}
	v := Values{
		Name:   tame(cmp.Or(s.Name, s.Type, s.Material), maxRune),
		Vendor: tame(s.Brand, maxRune),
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
