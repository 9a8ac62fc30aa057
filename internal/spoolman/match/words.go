package match

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// synonyms gives one spelling to words that tags and catalogues spell in several.
var synonyms = map[string]string{
	"gray": "grey", "matt": "matte", "mat": "matte", "metallic": "metal", "silky": "silk", "glitter": "sparkle",
	"transparent": "translucent", "clear": "translucent", "luminous": "glow", "rapid": "hs", "hyper": "hs", "speed": "hs",
	"lw": "aero", "carbon": "cf",
}

func words(text string) []string {
	text = strings.ReplaceAll(strings.ToLower(text), "+", " plus ")
	all := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	for i, word := range all {
		all[i] = cmp.Or(synonyms[word], word)
	}
	return all
}

// finishes are the words that set apart products of one material and colour.
var finishes = [...]string{
	"plus", "pro", "lite", "meta", "matte", "silk", "hf", "hs", "tough", "cf", "gf", "fr", "esd", "wood", "marble",
	"galaxy", "sparkle", "glow", "metal", "translucent", "aero", "support", "ams",
}

// otherFinishes counts the finishes that only one of two names has.
func otherFinishes(a, b []string) (count int) {
	for _, finish := range finishes {
		if slices.Contains(a, finish) != slices.Contains(b, finish) {
			count++
		}
	}
	return count
}

// companyWords say what kind of company a vendor is, and not which.
var companyWords = [...]string{
	"inc", "ltd", "llc", "gmbh", "official", "filaments", "filament", "technology", "tech", "research", "polymers", "labs", "lab", "3d",
}

// makers gives the company behind a brand.
var makers = map[string]string{"prusament": "prusa", "polyterra": "polymaker", "polylite": "polymaker", "panchroma": "polymaker", "bbl": "bambu"}

// shortestKey keeps a name such as R3D from being cut down to a letter.
const shortestKey = 3

// VendorKey is the same for "Bambu Lab", "BambuLab" and "bambu".
func VendorKey(name string) string {
	key := strings.Join(words(name), "")
	for _, suffix := range companyWords {
		if rest := strings.TrimSuffix(key, suffix); len(rest) >= shortestKey {
			key = rest
		}
	}
	return cmp.Or(makers[key], key, strings.TrimSpace(name))
}

// otherVendor reports whether two names are both of real makers, and not of
// the same one, however misspelt.
func otherVendor(a, b string) bool {
	a, b = VendorKey(a), VendorKey(b)
	nobody := []string{"generic", "unknown", "other", "noname"}
	if slices.Contains(nobody, a) || slices.Contains(nobody, b) || strings.Contains(a, b) || strings.Contains(b, a) {
		return false
	}
	return edits(a, b) > max(len(a), len(b))/3
}

// edits is the Levenshtein distance.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
