package household

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
)

const jobsPerHome = 50

// tally counts outcomes over all homes.
type tally struct {
	jobs int
	// Of the jobs for the wrong polymer: those that were held or warned, and those
	// that started in silence, by whether anything could have shown it. A job is
	// misled where the owner's word, or the old tag on a refill, said that it was right.
	wrong, wrongHeld, wrongWarned           int
	silentShown, silentUnseen, silentMisled int
	// Of the right jobs, those whose every spool had been read or named.
	rightKnown, rightHeld, rightWarned int
	// Of the wrong jobs that started, those whose true tag came by twice, and were paused by then.
	wrongPassedTwice, wrongPaused int
	rightPaused, pausedMisled     int
	faults                        []string
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

func (t *tally) String() string {
	return fmt.Sprintf(`%d jobs
wrong polymer: %d; held %d, warned %d; silent though shown %d, with nothing to show it %d (%.1f%%), misled %d (%.1f%%)
right, on known spools: %d; held %.2f%%, warned %.2f%%
wrong, started, and the tag came by twice: %d; paused by then %.1f%%
right and paused: %d, and %d more where misled`,
		t.jobs, t.wrong, t.wrongHeld, t.wrongWarned, t.silentShown, t.silentUnseen, percent(t.silentUnseen, t.wrong), t.silentMisled, percent(t.silentMisled, t.wrong),
		t.rightKnown, percent(t.rightHeld, t.rightKnown), percent(t.rightWarned, t.rightKnown),
		t.wrongPassedTwice, percent(t.wrongPaused, t.wrongPassedTwice), t.rightPaused, t.pausedMisled)
}

// simulate lives through the homes with these seeds. watch may add watchers to each.
func simulate(t *testing.T, first, homes uint64, watch func(*home)) *tally {
	if testing.Short() {
		t.Skip("one home takes a second, and far longer under the race detector")
	}
	counts := &tally{}
	for seed := first; seed < first+homes; seed++ {
		h := newHome(seed, counts)
		before := len(counts.faults)
		h.install(t.TempDir())
		if watch != nil {
			watch(h)
		}
		for range jobsPerHome {
			h.betweenJobs()
			if r := h.slice(); h.start(r) {
				h.print(r)
			}
		}
		h.powerOff()
		for at := before; at < len(counts.faults); at++ {
			counts.faults[at] += fmt.Sprintf(" (home %d)", seed)
		}
	}
	return counts
}

// homes is 20, or 200 with SPOOLAGENT_FULL. SPOOLAGENT_FIRST_HOME picks other homes.
func homes() (first, count uint64) {
	first, _ = strconv.ParseUint(os.Getenv("SPOOLAGENT_FIRST_HOME"), 10, 64)
	if os.Getenv("SPOOLAGENT_FULL") != "" {
		return first, 200
	}
	return first, 20
}

// These bounds keep what is achieved from getting worse. Some are looser than
// the targets, which docs/performance.md gives, and marks where they are missed.
const (
	// jobsPerFault allows no silent wrong job and no paused right one in a default run.
	jobsPerFault         = 1500
	mostHeld, mostWarned = 2, 5
	leastPaused          = 85
)

func measure(t *testing.T, habits func(*home)) *tally {
	t.Parallel()
	first, count := homes()
	counts := simulate(t, first, count, habits)
	t.Logf("%s\n%s", strings.Join(counts.faults, "\n"), counts)
	if max(counts.silentShown, counts.rightPaused) > counts.jobs/jobsPerFault {
		t.Error("wrong jobs started in silence, or right ones were paused")
	}
	return counts
}

func TestHouseholds(t *testing.T) {
	counts := measure(t, nil)
	if percent(counts.rightHeld, counts.rightKnown) > mostHeld || percent(counts.rightWarned, counts.rightKnown) > mostWarned {
		t.Error("too many right jobs were held or warned")
	}
}

// Few wrong jobs get started in ordinary homes, too few to measure the guard by.
func TestHastyHouseholds(t *testing.T) {
	counts := measure(t, func(h *home) { h.hasty, h.habit = true, tellsNobody })
	if percent(counts.wrongPaused, counts.wrongPassedTwice) < leastPaused {
		t.Error("too few wrong jobs were paused")
	}
}
