// Package profiles knows filament materials: the names that tags and slicers
// give them, which of them can stand in for one another, and their typical
// temperatures and density.
package profiles

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// Table is a set of materials. It never changes, so goroutines may share it.
type Table struct {
	vocabulary Vocabulary
	polymers   map[string]polymer
	// own holds the user's typical values, by the words of the material's name.
	own map[string]Definition
}

// Definition is a user's addition to the built-in materials. If Name is known
// already, it adds aliases and typical values. If not, it is another name for
// Like, or failing that a polymer of its own.
type Definition struct {
	Name string
	// Like names the material that this one counts as, such as PETG-CF.
	Like string
	// RelativeOf names a polymer that this one is close to.
	RelativeOf string
	Aliases    []string
	Abrasive   bool

	DensityGCM3            float64
	NozzleMinC, NozzleMaxC int
	BedMinC, BedMaxC       int
}

// DefinitionError says what is wrong with one [Definition].
type DefinitionError struct{ Name, Problem string }

func (e *DefinitionError) Error() string { return fmt.Sprintf("material %q: %s", e.Name, e.Problem) }

var defaultTable = sync.OnceValue(builtin)

// Default returns the built-in materials.
func Default() *Table { return defaultTable() }

func builtin() *Table {
	t := &Table{vocabulary: builtinVocabulary(), polymers: map[string]polymer{}, own: map[string]Definition{}}
	for _, p := range builtinPolymers {
		t.polymers[p.name] = p
	}
	return t
}

// New returns the built-in materials with the user's added. Definitions may
// refer to one another in any order. An error is a [*DefinitionError].
func New(definitions []Definition) (*Table, error) {
	t := builtin()
	pending := slices.Clone(definitions)
	for len(pending) > 0 {
		i := slices.IndexFunc(pending, func(d Definition) bool { return t.ready(d, pending) })
		if i < 0 {
			d := pending[0]
			return nil, &DefinitionError{d.Name, fmt.Sprintf("%q is not a known material; name one such as PLA or PETG-CF", cmp.Or(d.Like, d.RelativeOf))}
		}
		if problem := t.add(pending[i]); problem != "" {
			return nil, &DefinitionError{pending[i].Name, problem}
		}
		pending = slices.Delete(pending, i, i+1)
	}
	return t, nil
}

// ready reports whether the material that d refers to has its final meaning.
func (t *Table) ready(d Definition, pending []Definition) bool {
	target := cmp.Or(d.Like, d.RelativeOf)
	awaited := slices.ContainsFunc(pending, func(other Definition) bool {
		return other.Name != d.Name && other.Like != "" && spell(other.Name) == spell(target)
	})
	return target == "" || t.Parse(target).Known() && !awaited
}

func (t *Table) add(d Definition) (problem string) {
	names := append([]string{d.Name}, d.Aliases...)
	if slices.ContainsFunc(names, func(name string) bool { return spell(name) == "" }) {
		return "a name needs a letter or a digit"
	}
	if d.Like != "" && d.RelativeOf != "" {
		return "it is either like another material or a relative of one, not both"
	}
	meaning := t.Parse(cmp.Or(d.Like, d.Name))
	if !meaning.Known() {
		meaning.Polymer = t.addPolymer(d.Name)
	}
	if d.RelativeOf != "" {
		t.joinFamily(meaning.Polymer, t.Parse(d.RelativeOf).Polymer)
	}
	for _, name := range names {
		if _, taken := t.own[spell(name)]; taken && !strings.EqualFold(t.own[spell(name)].Name, d.Name) {
			return fmt.Sprintf("%q names %q already", name, t.own[spell(name)].Name)
		}
		t.own[spell(name)] = d
		if m := t.Parse(name); m.Polymer != meaning.Polymer || m.Filler != meaning.Filler {
			t.vocabulary.addPhrase(spell(name), strings.TrimSpace(wordFor(meaning.Polymer)+" "+meaning.Filler))
		}
	}
	return ""
}

func (t *Table) addPolymer(name string) string {
	name = strings.ReplaceAll(spell(name), " ", "-")
	t.polymers[name] = polymer{name: name}
	t.vocabulary.Polymers[wordFor(name)] = name
	return name
}

func (t *Table) joinFamily(newcomer, member string) {
	m := t.polymers[member]
	m.family = cmp.Or(m.family, m.name)
	t.polymers[member] = m
	n := t.polymers[newcomer]
	n.family = m.family
	if n.density == 0 {
		n.orca = cmp.Or(m.orca, m.name)
	}
	t.polymers[newcomer] = n
}

// wordFor returns the one word that stands for a polymer.
func wordFor(polymer string) string { return strings.ReplaceAll(polymer, "-", "") }
