package profiles

// Relation says how well one material stands in for another.
type Relation string

// The relations.
const (
	// Same covers marketing variants, and a general name beside a particular
	// one, such as PA and PA12.
	Same Relation = "same"
	// OtherFiller is the same polymer with another filler, or with none.
	OtherFiller Relation = "filler"
	// Relative is a polymer that prints much alike, such as ASA for ABS.
	Relative Relation = "relative"
	// Different is another polymer, or a support material for a part.
	Different Relation = "different"
	// Uncertain means that the names differ and one of them is not known.
	Uncertain Relation = "uncertain"
)

// Relate says how well the material loaded stands in for the one wanted.
func (t *Table) Relate(want, loaded Material) Relation {
	if !want.Known() || !loaded.Known() {
		if want.Words == loaded.Words {
			return Same
		}
		return Uncertain
	}
	same := t.samePolymer(want.Polymer, loaded)
	switch {
	case !same && !t.related(want.Polymer, loaded.Polymer), loaded.Filler == Support && want.Filler != Support:
		return Different
	case !same:
		return Relative
	case want.Filler != loaded.Filler:
		return OtherFiller
	}
	return Same
}

func (t *Table) samePolymer(want string, loaded Material) bool {
	// SuperSlicer and older PrusaSlicer profiles call plain PETG "PET".
	if want == "PET" && loaded.Polymer == "PETG" && loaded.Filler == "" {
		return true
	}
	return want == loaded.Polymer || t.covers(want, loaded.Polymer) || t.covers(loaded.Polymer, want)
}

// covers reports whether general is the name that slicers give to the whole
// family of particular.
func (t *Table) covers(general, particular string) bool {
	switch general {
	case "PA":
		return t.related(general, particular) && particular != "PPA" && particular != "PCTPE"
	case "FLEX":
		return t.related(general, particular)
	}
	return false
}

func (t *Table) related(a, b string) bool {
	switch [2]string{min(a, b), max(a, b)} {
	// Some tag formats have CoPE for every copolyester.
	case [2]string{"ABS", "PC-ABS"}, [2]string{"COPE", "CPE"}:
		return true
	}
	family := t.polymers[a].family
	return family != "" && family == t.polymers[b].family
}
