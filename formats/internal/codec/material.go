package codec

import (
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/profiles"
)

// SetMaterial fills in Material, Type and MaterialName from a tag's words.
func SetMaterial(f *formats.Filament, text string) { profiles.Default().SetMaterial(f, Clean(text)) }

func parse(text string) profiles.Material { return profiles.Default().Parse(text) }

func isFiller(word string) bool { return parse(word).Filler != "" }

// AddFiller records a filler that a tag states apart from the material's name,
// unless the name has one.
func AddFiller(f *formats.Filament, filler string) {
	if f.Type != "" && parse(f.Type).Filler == "" {
		SetMaterial(f, MaterialText(*f)+"-"+filler)
	}
}

// RefineMaterial takes the material from a product's name where the tag's own
// field names none that is known, or leaves out that it foams or is a support.
// Other fillers are not taken, since Carbon may be a colour.
func RefineMaterial(f *formats.Filament, product string) {
	stated, named := parse(f.Type), parse(product)
	special := named.Filler == "AERO" || named.Filler == profiles.Support
	switch {
	case !named.Known():
	case f.Type == "" && !special:
		SetMaterial(f, named.Polymer)
	case special && (!stated.Known() || stated.Polymer == named.Polymer && stated.Filler == ""):
		SetMaterial(f, named.String())
	}
}

// MaterialText is the fullest name that f has for its material.
func MaterialText(f formats.Filament) string { return profiles.Default().FullName(f) }

// Finish is what a material's name says besides its type: Rapid for Rapid
// PETG, + Silk for PLA+ Silk, and nothing for PET-G or CF-PETG.
func Finish(f formats.Filament) string {
	spaced := strings.NewReplacer("+", " + ", "-", " ", "_", " ", "/", " ").Replace(f.MaterialName)
	words := slices.DeleteFunc(withoutPolymer(strings.Fields(spaced), f.Material), func(word string) bool {
		return isFiller(word) || slices.Contains(strings.Split(f.Type, "-"), strings.ToUpper(word))
	})
	finish := strings.Join(words, " ")
	// Words such as Carbon Black can mean something else once they are parted.
	if parse(Modified(f.Type, finish)).String() != parse(f.Type).String() {
		return ""
	}
	return finish
}

// withoutPolymer removes the shortest run of words that names the polymer.
func withoutPolymer(words []string, polymer string) []string {
	const longestName = 3
	for n := 1; n <= longestName; n++ {
		for i := 0; i+n <= len(words); i++ {
			if parse(strings.Join(words[i:i+n], " ")).Polymer == polymer {
				return slices.Delete(words, i, i+n)
			}
		}
	}
	return words
}

// Modified joins a material and a word about it, which tags keep apart.
func Modified(base, modifier string) string {
	if base == "" {
		return ""
	}
	if strings.HasPrefix(modifier, "+") {
		return base + modifier
	}
	return base + " " + modifier
}

// SameName reports whether two names differ only in case, spaces and hyphens.
func SameName(a, b string) bool {
	bare := func(s string) string { return strings.ReplaceAll(strings.ReplaceAll(s, " ", ""), "-", "") }
	return strings.EqualFold(bare(a), bare(b))
}
