package turns

import (
	"math"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"spoolagent/internal/util/testfiles"
	"spoolagent/reader/sim"
	"spoolagent/slots"
)

// missedShare is the share of passes that the reader does not hear at all.
const missedShare = 0.2

// seeds returns a seed for each run of the long form or of the short one.
// SPOOLAGENT_SEED picks another series.
func seeds(long, short int) []uint64 {
	series, _ := strconv.ParseUint(os.Getenv("SPOOLAGENT_SEED"), 10, 32)
	if !testfiles.Full() {
		long = short
	}
	list := make([]uint64, long)
	for i := range list {
		list[i] = series<<32 + uint64(i)
	}
	return list
}

// wantShare fails unless a share is reached. The short form has few runs, so it
// may fall short by two.
func wantShare(t *testing.T, what string, got, of int, share float64) {
	t.Helper()
	t.Logf("%s: %d of %d (%.1f%%)", what, got, of, 100*float64(got)/float64(of))
	if !testfiles.Full() {
		got += 2
	}
	if of == 0 || float64(got) < share*float64(of) {
		t.Errorf("%s: want %.0f%%", what, 100*share)
	}
}

func percentile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1))]
}

func TestSimulatedEstimatesAfterFiveTurns(t *testing.T) {
	measured := func(w *winding) Profile {
		return Profile{WeightG: w.labelG, CoreMM: math.Round(w.hub), WidthMM: math.Round(w.inside), FullMM: math.Round(w.wound)}
	}
	for _, c := range []struct {
		name, format string
		craft        craft
		profile      func(*winding) Profile
		// These are the least shares of runs with an estimate, and of estimates
		// that are close and that are within their range.
		given, close, held float64
		short              int
	}{
		{"measured spool, exact extruder", "tigertag", calibrated, measured, 0.9, 0.95, 0.95, 16},
		{"measured spool", "tigertag", ordinary, measured, 0.9, 0.92, 0.95, 0},
		// A tag gives only the overall width, and nothing of how tightly it is wound.
		{"geometry on the tag", "openprinttag", ordinary, nil, 0.9, 0.85, 0.95, 16},
		{"weight only", "tigertag", ordinary, nil, 0.8, 0, 0.95, 16},
		{"rough, geometry on the tag", "openprinttag", rough, nil, 0.8, 0, 0.8, 0},
		{"rough, weight only", "tigertag", rough, nil, 0.5, 0, 0.9, 0},
	} {
		runs := seeds(1000, c.short)
		if len(runs) == 0 {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var errs, widths []float64
			var near, held int
			for _, seed := range runs {
				m := newMachine(t, seed, c.craft, missedShare)
				m.mount(c.format, 1+int(seed%4/3), 8)
				if c.profile != nil {
					m.tracker.options.Profiles = []Profile{c.profile(m.winding)}
				}
				m.printTurns(5)
				e := m.slot().Estimate
				if e == nil {
					continue
				}
				errs, widths = append(errs, math.Abs(e.G-m.gramsLeft())/m.labelG), append(widths, (e.MaxG-e.MinG)/m.labelG)
				if errs[len(errs)-1] <= 0.05 {
					near++
				}
				if e.MinG <= m.gramsLeft() && m.gramsLeft() <= e.MaxG {
					held++
				}
			}
			wantShare(t, "runs with an estimate", len(errs), len(runs), c.given)
			wantShare(t, "within 5% of a full spool", near, len(errs), c.close)
			wantShare(t, "within the stated range", held, len(errs), c.held)
			t.Logf("as shares of a full spool: median error %.3f, worst %.3f; median width of the range %.3f", percentile(errs, 0.5), percentile(errs, 1), percentile(widths, 0.5))
			if percentile(widths, 0.5) > 0.6 {
				t.Error("the ranges are too wide to be of use")
			}
		})
	}
}

var tagCases = []struct {
	name   string
	tags   int
	missed float64
}{{"one tag", 1, missedShare}, {"two tags", 2, missedShare}, {"one tag, none missed", 1, 0}}

func TestSimulatedSwaps(t *testing.T) {
	for _, c := range tagCases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var marked, told []float64
			runs, inTime := seeds(300, 2), 0
			for _, seed := range runs {
				m := newMachine(t, seed, ordinary, c.missed)
				m.mount("tigertag", c.tags, 50)
				m.printTurns(m.between(10, 30))
				m.stop()
				m.pullTags()
				start := m.turned(m.left)
				since := func() float64 { return m.turned(m.left) - start }
				m.print(func() bool { return m.slot().Unconfirmed || since() > 15 })
				if marked = append(marked, since()); since() <= 4 {
					inTime++
				}
				m.print(func() bool { return m.slot().Notice != "" || since() > 20 })
				told = append(told, since())
			}
			wantShare(t, "marked within four turns", inTime, len(runs), 0.95)
			t.Logf("turns until marked: median %.2f, most %.2f; until told: median %.2f, most %.2f",
				percentile(marked, 0.5), percentile(marked, 1), percentile(told, 0.5), percentile(told, 1))
			if percentile(marked, 0.5) > 4 || percentile(told, 1) > 15 {
				t.Error("swaps are noticed too late")
			}
		})
	}
}

// job prints from half a metre to 25 metres, with some pauses and reader
// faults. A changer, whose tube has a length, changes tools every so often.
func (m *machine) job(tube float64) {
	end := m.left - 500*math.Pow(50, m.Float64())
	for m.left > end {
		until := max(m.left-m.between(100, 3000), end)
		m.chip.SetQuirks(sim.Quirks{Unplugged: m.chance(0.02)})
		m.print(func() bool { return m.left <= until })
		if m.chance(0.05) {
			m.stop()
		} else if tube > 0 {
			m.changeTool(tube)
		}
	}
	m.chip.SetQuirks(sim.Quirks{})
	m.stop()
	m.wait(5 * time.Second)
}

func TestSimulatedJobsRaiseNoFalseAlarm(t *testing.T) {
	jobsEach := len(seeds(50, 5))
	for _, c := range tagCases[:len(seeds(2, 1))] {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var jobs, marks, leftMarked, notices, watched int
			for i, seed := range seeds(20, 2) {
				m := newMachine(t, seed, ordinary, c.missed)
				var before struct{ marked, told bool }
				m.each = func() {
					s := m.slot()
					if s.Unconfirmed && !before.marked {
						marks++
					}
					if s.Notice != "" && !before.told {
						notices++
						// A new tag that was heard and never read is a true doubt, and counts as a mark.
						if !slices.ContainsFunc(s.Candidates, func(c slots.Candidate) bool { return c.UID != "" && c.Format == "" }) {
							t.Errorf("seed %d: %s", seed, s.Notice)
						}
					}
					before.marked, before.told = s.Unconfirmed, s.Notice != ""
				}
				tube := float64(i%3%2) * m.between(600, 1200)
				for range jobsEach {
					if m.winding == nil || m.left < 30000 || m.chance(0.1) {
						m.mount("tigertag", c.tags, 130)
					}
					m.job(tube)
					if jobs++; m.slot().Unconfirmed {
						leftMarked++
					}
					if SwapsAuto.watches(m.slot(), m.tracker.trails[0].Passers) {
						watched++
					}
				}
			}
			t.Logf("%d jobs: %d notices; %d passing marks, of which %d outlasted the job", jobs, notices, marks, leftMarked)
			wantShare(t, "jobs that ended with the spool watched", watched, jobs, 0.9)
			if marks > 1+jobs/100 {
				t.Error("too many false marks")
			}
		})
	}
}
