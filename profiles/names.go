package profiles

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Support is the [Material.Filler] of a breakaway support material, whose
// polymer is the one that it is made to support.
const Support = "SUPPORT"

// Material is what a name means.
type Material struct {
	// Words is the name in upper case, with single spaces between its words.
	Words string
	// Polymer is the base polymer, such as PETG, or empty if the name is not known.
	Polymer string
	// Filler is CF, GF, AF, AERO, ESD, PTFE, [Support] or empty.
	Filler string
}

// Known reports whether the name is that of a material in the table.
func (m Material) Known() bool { return m.Polymer != "" }

// Soluble reports whether the material is one that is dissolved away as support.
func (m Material) Soluble() bool { return slices.Contains(solubles[:], m.Polymer) }

// String returns the standard spelling, such as PETG-CF.
func (m Material) String() string {
	switch {
	case !m.Known():
		return m.Words
	case m.Filler == "":
		return m.Polymer
	case m.Filler == Support && slices.Contains(shortSupports[:], m.Polymer):
		return m.Polymer + "-S"
	}
	return m.Polymer + "-" + m.Filler
}

// Vocabulary is all that [Table.Parse] knows, as plain data, so that a
// template language without regular expressions can read names the same way:
//
//  1. Put the name in upper case, turn each of Separators into a space, and
//     put a space either side of each of Splits.
//  2. Join the words with single spaces, with one more at each end. Replace
//     each of Phrases in turn, likewise set between spaces.
//  3. Look each word up in Polymers: as it is, else less its final digits,
//     else, if a digit comes before its last character, less that character
//     and the digits (TPU95A).
//  4. If that gave several polymers, drop those in Vague. The name is known if
//     exactly one is left.
//  5. The filler is that of the first word that is in Fillers. A polymer in
//     Supports never has the filler [Support].
type Vocabulary struct {
	Separators string            `json:"separators"`
	Splits     []string          `json:"splits"`
	Phrases    [][2]string       `json:"phrases"`
	Polymers   map[string]string `json:"polymers"`
	Vague      []string          `json:"vague"`
	Fillers    map[string]string `json:"fillers"`
	Supports   []string          `json:"supports"`
}

const (
	separators = "-_+/\\.,;:()[]\"'@®™–"
	digits     = "0123456789"
)

var (
	splits   = [...]string{"CF", "GF"}
	solubles = [...]string{"PVA", "BVOH", "HIPS"}
	// shortSupports are the polymers whose support materials are sold as PLA-S and the like.
	shortSupports = [...]string{"PLA", "PA", "ABS", "PETG"}
)

func builtinVocabulary() Vocabulary {
	v := Vocabulary{
		Separators: separators,
		Splits:     splits[:],
		Phrases:    slices.Clone(builtinPhrases[:]),
		Polymers:   map[string]string{},
		Vague:      []string{"PA", "FLEX", "TPE", "BIOPOLYMER", "CASTABLE"},
		Fillers:    map[string]string{},
		Supports:   solubles[:],
	}
	for _, p := range builtinPolymers {
		v.Polymers[wordFor(p.name)] = p.name
	}
	for _, s := range builtinSynonyms {
		v.Polymers[s[0]] = s[1]
	}
	for _, f := range builtinFillers {
		v.Fillers[f[0]] = f[1]
	}
	return v
}

// addPhrase puts a phrase before any that is shorter, and so might be part of it.
func (v *Vocabulary) addPhrase(from, to string) {
	i := slices.IndexFunc(v.Phrases, func(p [2]string) bool { return len(p[0]) <= len(from) })
	v.Phrases = slices.Insert(v.Phrases, max(i, 0), [2]string{from, to})
}

// Vocabulary returns a copy of the table's names.
func (t *Table) Vocabulary() Vocabulary {
	v := t.vocabulary
	v.Splits, v.Phrases = slices.Clone(v.Splits), slices.Clone(v.Phrases)
	v.Vague, v.Supports = slices.Clone(v.Vague), slices.Clone(v.Supports)
	v.Polymers, v.Fillers = maps.Clone(v.Polymers), maps.Clone(v.Fillers)
	return v
}

// Parse reads a material's name as a tag, a slicer or a person spells it.
// Words that it does not know, such as Silk or HF, are passed over. A name
// with no polymer in it, or with two, is not known.
func (t *Table) Parse(name string) Material {
	if name == "" {
		return Material{}
	}
	v := &t.vocabulary
	m := Material{Words: spell(name)}
	var found []string
	for word := range strings.FieldsSeq(v.rephrase(m.Words)) {
		if p := v.polymerOf(word); p != "" && !slices.Contains(found, p) {
			found = append(found, p)
		}
		m.Filler = cmp.Or(m.Filler, v.Fillers[word])
	}
	if len(found) > 1 {
		found = slices.DeleteFunc(found, func(p string) bool { return slices.Contains(v.Vague, p) })
	}
	if len(found) == 1 {
		m.Polymer = found[0]
	}
	if m.Filler == Support && slices.Contains(v.Supports, m.Polymer) {
		m.Filler = ""
	}
	return m
}

func (v *Vocabulary) rephrase(words string) string {
	text := " " + words + " "
	for _, p := range v.Phrases {
		if strings.Contains(text, p[0]) {
			text = strings.ReplaceAll(text, " "+p[0]+" ", " "+p[1]+" ")
		}
	}
	return text
}

func (v *Vocabulary) polymerOf(word string) string {
	p := cmp.Or(v.Polymers[word], v.Polymers[strings.TrimRight(word, digits)])
	if n := len(word); p == "" && n > 2 && strings.Contains(digits, word[n-2:n-1]) {
		return v.Polymers[strings.TrimRight(word[:n-1], digits)]
	}
	return p
}

// spell returns a name's words in upper case, joined by single spaces.
func spell(name string) string {
	name = strings.Map(func(r rune) rune {
		if (r < 'A' || r > 'Z') && strings.ContainsRune(separators, r) {
			return ' '
		}
		return r
	}, strings.ToUpper(name))
	for _, s := range splits {
		name = strings.ReplaceAll(name, s, " "+s+" ")
	}
	return strings.Join(strings.Fields(name), " ")
}
