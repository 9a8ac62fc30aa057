// Package pairs checks the slicers' stock filament profiles against public
// lists of products. None of those is part of this repository: name a folder in
// SPOOLAGENT_PAIRS that holds
//
//	orca/        OrcaSlicer's resources/profiles
//	prusa/       the newest .ini of each PrusaSlicer vendor
//	spoolmandb/  SpoolmanDB
//	tigertag/    the database folder of TigerTag's guide
package pairs

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"spoolagent/internal/check/compare"
	"spoolagent/profiles"
)

// tally counts verdicts, and the causes of those that are not wanted.
type tally struct {
	pairs    int
	verdicts map[compare.Level]int
	causes   map[string]int
	examples map[string]string
}

func newTally() *tally {
	return &tally{verdicts: map[compare.Level]int{}, causes: map[string]int{}, examples: map[string]string{}}
}

func (y *tally) add(r compare.Report, wanted compare.Level, p *profile, s *product) {
	y.pairs += s.colors
	y.verdicts[r.Verdict] += s.colors
	if r.Verdict == wanted {
		return
	}
	var first compare.Finding
	if len(r.Findings) > 0 {
		first = r.Findings[0]
	}
	cause := fmt.Sprintf("%s %s: %v for %v from %s", r.Verdict, first.Kind, s.label, p.label, s.source)
	y.causes[cause] += s.colors
	y.examples[cause] = fmt.Sprintf("%s, %s: %s", p.name, s.name, first.Message)
}

func (y *tally) percent(verdict compare.Level) float64 {
	return 100 * float64(y.verdicts[verdict]) / float64(y.pairs)
}

func (y *tally) log(t *testing.T, name string) {
	t.Logf("%s: %d pairs, %.3f%% silent (%d), %.3f%% warned, %.3f%% held",
		name, y.pairs, y.percent(compare.OK), y.verdicts[compare.OK], y.percent(compare.Warn), y.percent(compare.Hold))
	causes := slices.SortedFunc(maps.Keys(y.causes), func(a, b string) int { return cmp.Or(y.causes[b]-y.causes[a], cmp.Compare(a, b)) })
	for _, cause := range causes {
		t.Logf("%8d %s. %s", y.causes[cause], cause, y.examples[cause])
	}
}

func TestStockProfilesAgainstProducts(t *testing.T) {
	folder := os.Getenv("SPOOLAGENT_PAIRS")
	if folder == "" {
		t.Skip("needs profiles and products in the folder that SPOOLAGENT_PAIRS names")
	}
	stock, goods := catalogue{seen: map[string]bool{}}, shelf{lines: map[string]*product{}}
	stock.addOrca(t, filepath.Join(folder, "orca"))
	stock.addPrusa(t, filepath.Join(folder, "prusa"))
	goods.addSpoolmanDB(t, filepath.Join(folder, "spoolmandb"))
	goods.addTigerTag(t, filepath.Join(folder, "tigertag"))
	t.Logf("%d profiles and %d products; %d and %d more have no label", len(stock.profiles), goods.labelled, stock.unlabelled, goods.unlabelled)

	checker := compare.New(profiles.Default(), compare.Options{})
	right, own, wrong := newTally(), newTally(), newTally()
	for _, s := range goods.products {
		for _, p := range stock.profiles {
			switch {
			case p.label == s.label && meantFor(p, s):
				r := checker.Check(p.job, s.slots)
				if right.add(r, compare.OK, p, s); !slices.Contains(p.words, "generic") {
					own.add(r, compare.OK, p, s)
				}
			case plainlyDifferent(p.label, s.label):
				wrong.add(checker.Check(p.job, s.slots), compare.Hold, p, s)
			}
		}
	}
	right.log(t, "right")
	own.causes = nil
	own.log(t, "right, with the brand's own profile")
	wrong.log(t, "wrong")
	if right.percent(compare.Warn) > 2 || right.percent(compare.Hold) > 0.1 {
		t.Error("right pairs are to be warned at most 2% of the time, and held 0.1%")
	}
	if wrong.percent(compare.Hold) < 99.5 || wrong.verdicts[compare.OK] > 0 {
		t.Error("wrong pairs are to be held 99.5% of the time, and never silent")
	}
}
