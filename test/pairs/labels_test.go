package pairs

import (
	"regexp"
	"slices"
	"strings"
)

// label is what a profile or a product is for. The rules here are
// model-labelled, and share nothing with the parser that they measure.
type label struct{ polymer, filler string }

type rule struct {
	name    string
	pattern *regexp.Regexp
}

// word matches where no letter stands on either side.
func word(name, pattern string) rule {
	return rule{name, regexp.MustCompile(`(?i)(^|[^a-z])(` + pattern + `)([^a-z]|$)`)}
}

// The first rule that matches decides. A polymer named "?" is not plain enough to pair.
var (
	polymerRules = []rule{
		word("?", `pva-bvoh|universal|cope|greentec|biofusion|pebas?|tp[cs]|abs-like|pla[- ]?flex|flex(ible)? pla|ngen flex|cpe ht|colorfabb ht`),
		word("PC-ABS", `pc[-/+ ]?abs|abs[-/+]pc`), word("PC-PBT", `pc-?pbt`),
		word("PLA", `(ht|eco|cos|fila|voxel|[rex])?pla(cf)?`), word("PCTG", `pctg`), word("PETG", `(voxel|[rx])?pet-?g(cf)?`), word("PET", `r?pet`),
		word("ABS", `(r|easy)?abs`), word("ASA", `asa(cf)?`), word("HIPS", `hips`), word("TPU", `tpu`), word("TPE", `tpe`),
		word("PPA", `ppa`), word("PA", `(co|ultra|nex)?pa(ht|cf|gf)?|nylon`), word("PC", `(ez)?pc(cf)?`),
		word("PVA", `pva`), word("BVOH", `bvoh`), word("PVB", `pvb`), word("PPS", `pps`), word("PP", `pp`),
		word("PEEK", `peek`), word("PEI", `pei`), word("CPE", `cpe|ngen|colorfabb xt`), word("PHA", `(all)?pha`),
	}
	fillerRules = []rule{
		word("support", `support|breakaway|s-paht|s-multi`),
		word("CF", `(pa|pc|petg|asa|r|l)?cf(jet)?|carbon fib(er|re)|carbonx|(petg|abs|pla|ultra|pro|asa|pc|pa\d*)\+? carbone?|filacarbon`),
		word("GF", `(pa)?gf|glass fib(er|re)`), word("AF", `af|kevlar|aramid`),
		word("foam", `aero|lw|varioshore|polywood|foaming`), word("ESD", `esd|static dissipative`), word("PTFE", `ptfe`),
	}
	// families groups the polymers that are not plainly different from one another.
	families = [][]string{
		{"PLA", "PHA"}, {"PETG", "PET", "PCTG", "CPE"}, {"ABS", "ASA", "PC-ABS", "HIPS"}, {"PC", "PC-ABS", "PC-PBT"},
		{"PA", "PPA"}, {"TPU", "TPE"}, {"PVA", "BVOH"},
	}
)

func firstMatch(rules []rule, texts ...string) string {
	for _, text := range texts {
		if i := slices.IndexFunc(rules, func(r rule) bool { return r.pattern.MatchString(text) }); i >= 0 {
			return rules[i].name
		}
	}
	return ""
}

// labelOf reads some names of one thing, the most telling first.
func labelOf(texts ...string) (l label, ok bool) {
	l = label{firstMatch(polymerRules, texts...), firstMatch(fillerRules, texts...)}
	return l, l.polymer != "" && l.polymer != "?"
}

func plainlyDifferent(a, b label) bool {
	return a.polymer != b.polymer && a.filler != "support" && b.filler != "support" &&
		!slices.ContainsFunc(families, func(f []string) bool { return slices.Contains(f, a.polymer) && slices.Contains(f, b.polymer) })
}

var (
	notWords = regexp.MustCompile(`[^a-z0-9]+`)
	// idleWords say nothing of which product a profile is for.
	idleWords = regexp.MustCompile(`^(generic|basic|nozzle|j1|dual|lab|[a-z]|\d+|\d+mm)$`)
)

func wordsOf(text string) []string {
	return strings.Fields(notWords.ReplaceAllString(strings.ToLower(text), " "))
}

// meantFor reports whether a profile is one that the product's owner would
// pick: of its polymer and filler, generic or of its brand, and with no word in
// its name, such as Silk, that the product lacks.
func meantFor(p *profile, s *product) bool {
	words := p.words
	if i := slices.Index(words, "generic"); i >= 0 {
		// What comes before is the printer's maker.
		words = words[i:]
	} else if len(words) == 0 || !slices.Contains(s.words, words[0]) {
		return false
	}
	return p.label == s.label && !slices.ContainsFunc(words, func(w string) bool {
		return !slices.Contains(s.words, w) && !idleWords.MatchString(w)
	})
}
