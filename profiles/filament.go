package profiles

import (
	"cmp"
	"strings"

	"spoolagent/formats"
)

// SetMaterial fills in f's Material, Type and MaterialName from free text, as
// a tag, a slicer, Spoolman or a person spells it. "Rapid PETG-CF" gives PETG
// and PETG-CF, and stays whole in MaterialName. Text that is not known stands
// as it is in Type, and in upper case in Material.
func (t *Table) SetMaterial(f *formats.Filament, text string) {
	text = strings.Join(strings.Fields(text), " ")
	m := t.Parse(text)
	f.Material, f.Type, f.MaterialName = "", "", ""
	switch {
	case m.Words == "":
	case !m.Known():
		f.Material, f.Type = strings.ToUpper(text), text
	default:
		f.Material = m.Polymer
		m.Polymer = cmp.Or(m.grade(), m.Polymer)
		if f.Type = m.String(); !strings.EqualFold(strings.ReplaceAll(text, " ", "-"), f.Type) {
			f.MaterialName = text
		}
	}
}

// grade returns the polymer with its number, where slicers tell those apart.
func (m Material) grade() string {
	for _, number := range [...]string{"1010", "9085"} {
		if m.Polymer == "PEI" && strings.Contains(m.Words, number) {
			return "PEI-" + number
		}
	}
	return ""
}

// FullName returns the fullest name that f has for its material. MaterialName
// counts only while it agrees with Type, which Spoolman or the user may have
// corrected since.
func (t *Table) FullName(f formats.Filament) string {
	short := cmp.Or(f.Type, f.Material)
	if f.MaterialName == "" {
		return short
	}
	// Tags are read with the built-in names alone.
	for _, table := range [...]*Table{t, Default()} {
		if short == "" || table.Parse(f.MaterialName).String() == table.Parse(short).String() {
			return f.MaterialName
		}
	}
	return short
}

// Of returns the material of a filament. Its fullest name decides where that
// is known, and the product's name may add a filler: Spoolman has many a "PLA"
// that is named Carbon Fiber Black.
func (t *Table) Of(f formats.Filament) Material {
	m := t.stated(f)
	if m.Known() && m.Filler == "" && f.Name != "" {
		if m.Filler = t.fillerIn(f.Name); m.Filler == Support && m.Soluble() {
			m.Filler = ""
		}
	}
	return m
}

// fillerIn reads a product's name, where Carbon and Aero may be part of a
// colour's, and Support may say only what the spool is kept for.
func (t *Table) fillerIn(name string) string {
	v := &t.vocabulary
	words := strings.Fields(v.rephrase(spell(name)))
	spelt := spell(name) + " "
	for i, word := range words {
		filler, plain := v.Fillers[word], true
		switch word {
		case "CARBON", "AERO":
			plain = i > 0 && v.polymerOf(words[i-1]) != "" || strings.Contains(spelt, word+" FIB")
		case "SUPPORT", "SUP":
			plain = strings.HasPrefix(spelt, "SUPPORT ") || strings.Contains(spelt, "SUPPORT FOR ")
		}
		if filler != "" && plain {
			return filler
		}
	}
	return ""
}

func (t *Table) stated(f formats.Filament) Material {
	m := t.Parse(t.FullName(f))
	if m.Known() {
		return m
	}
	base := t.Parse(f.Material)
	if !base.Known() && m.Words != "" {
		return m
	}
	// A material that is only the first word of a type with two polymers in
	// it settles nothing.
	if strings.HasPrefix(m.Words, base.Words+" ") {
		return m
	}
	return t.Parse(f.Material + " " + m.Filler)
}
