//go:build integration

// Package soak runs the built agent for long, and measures it.
package soak

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lucasb-eyer/go-colorful"
	"golang.org/x/sys/unix"

	"spoolagent/internal/panel"
	"spoolagent/internal/setup/health"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

const slotCount = 8

type soak struct {
	*testbed.Bed
	t      *testing.T
	random *rand.Rand
	// shelf holds the spools in the order of their next use.
	shelf   []spools.Spool
	loaded  [slotCount]spools.Spool
	seen    map[string]bool
	changes int

	spoolman     *httptest.Server
	spoolmanDown atomic.Bool
}

func toolMacros(tools int) (config string) {
	for n := range tools {
		config += fmt.Sprintf("[gcode_macro T%d]\nvariable_color: ''\nvariable_spool_id: None\ngcode:\n", n)
	}
	return config
}

// alike reports whether two rolls might share a filament in Spoolman, whose
// colour both would then show.
func alike(a, b spools.Spool) bool {
	x, _ := colorful.Hex(a.Color)
	y, _ := colorful.Hex(b.Color)
	return a.Material == b.Material && 100*x.DistanceCIEDE2000(y) < 4
}

func newSoak(t *testing.T) *soak {
	s := &soak{t: t, random: rand.New(rand.NewPCG(1, 1)), seen: map[string]bool{}}
	server := fakespoolman.New("0.26.1")
	s.spoolman = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.spoolmanDown.Load() {
			panic(http.ErrAbortHandler)
		}
		server.ServeHTTP(w, r)
	}))
	t.Cleanup(s.spoolman.Close)
	for n := 0; len(s.shelf) < testfiles.Size(200, 24); n++ {
		format, material := []string{"opentag3d", "tigertag", "elegoo", "openspool", "openprinttag"}[n%5], []string{"PLA", "PETG", "ABS"}[n%3]
		spool := spools.New(t, n, format, material)
		if !slices.ContainsFunc(s.shelf, func(other spools.Spool) bool { return alike(spool, other) }) {
			s.shelf = append(s.shelf, spool)
		}
	}
	s.Bed = testbed.Start(t, testbed.Options{
		Slots: slotCount, PrinterConfig: toolMacros(slotCount), AgentConfig: "spoolman: {printer_name: Soak, url: " + s.spoolman.URL + "}",
	})
	return s
}

// swap puts another spool in every slot.
func (s *soak) swap() {
	for _, slot := range s.random.Perm(slotCount) {
		if old := s.loaded[slot]; old.UID != "" {
			s.shelf = append(s.shelf, old)
		}
		s.loaded[slot], s.shelf = s.shelf[0], s.shelf[1:]
		s.PutTag(slot, s.loaded[slot].Dump)
		s.seen[s.loaded[slot].UID] = true
		s.changes++
	}
}

func shows(got slots.Slot, want spools.Spool) bool {
	return got.UID == want.UID && got.Material == want.Material && slices.Equal(got.Colors, []string{want.Color})
}

func (s *soak) right(all []slots.Slot) bool { return slices.EqualFunc(all, s.loaded[:], shows) }

func (s *soak) live() []slots.Slot {
	snapshot, _ := panel.FetchSlots(s.t.Context(), s.AgentAddress)
	return snapshot.Slots
}

func (s *soak) awaitSlots() {
	s.t.Helper()
	defer func() {
		if !s.t.Failed() {
			return
		}
		for n, got := range s.live() {
			s.t.Logf("slot %d has %s and shows %s, because %q", n, s.loaded[n].UID, got.UID, got.Evidence)
		}
	}()
	s.Eventually(fmt.Sprint("the slots after change ", s.changes), func() bool {
		return slices.EqualFunc(s.live(), s.loaded[:], func(got slots.Slot, want spools.Spool) bool {
			return shows(got, want) || candidate(got, want) != 0
		})
	})
}

// candidate returns the number under which a slot in doubt lists a spool, or zero.
func candidate(slot slots.Slot, spool spools.Spool) uint64 {
	if at := slices.IndexFunc(slot.Candidates, func(c slots.Candidate) bool { return c.UID == spool.UID }); at >= 0 {
		return slot.Candidates[at].Spool
	}
	return 0
}

// limitFiles makes every write to a file fail, as on a full disk, or lifts that.
func (s *soak) limitFiles(size uint64) {
	if err := unix.Prlimit(s.AgentPID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil); err != nil {
		s.t.Fatal(err)
	}
}

// mishaps each strike a moment after a swap, and last over the next one.
func (s *soak) mishaps() [][2]func() {
	return [][2]func(){
		{s.KillKlipper, s.StartKlipper},
		{s.KillMoonraker, s.StartMoonraker},
		{func() { s.spoolmanDown.Store(true); s.spoolman.CloseClientConnections() }, func() { s.awaitSlots(); s.spoolmanDown.Store(false) }},
		{func() { s.limitFiles(0) }, func() { s.awaitSlots(); s.limitFiles(unix.RLIM_INFINITY) }},
		{s.KillAgent, s.StartAgent},
	}
}

// run makes so many changes, with each of the mishaps so many times among them.
func (s *soak) run(changes, times int, mishaps [][2]func()) {
	plan := make([][2]func(), max(changes/slotCount-times*len(mishaps), times*len(mishaps)))
	copy(plan, slices.Repeat(mishaps, times))
	s.random.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	for _, mishap := range plan {
		s.swap()
		if mishap[0] != nil {
			time.Sleep(time.Duration(s.random.IntN(400)) * time.Millisecond)
			mishap[0]()
			s.swap()
			mishap[1]()
		}
		s.awaitSlots()
	}
}

// agree waits until every target shows what is in the slots.
func (s *soak) agree() {
	s.t.Helper()
	s.WaitAgent()
	// A tag that two readers hear within seconds may be of either slot's spool.
	for n, slot := range s.live() {
		if number := candidate(slot, s.loaded[n]); number != 0 {
			s.t.Logf("after change %d, slot %d is in doubt", s.changes, n)
			s.GCode(fmt.Sprintf("SPOOL_CONFIRM SLOT=%d SPOOL=%d", n, number))
		}
	}
	var live []slots.Slot
	sameSpools := func(all []slots.Slot) bool {
		return s.right(all) && slices.EqualFunc(all, live, func(a, b slots.Slot) bool { return a.SpoolID == b.SpoolID && a.SpoolID != 0 })
	}
	s.Eventually("every spool to have its record", func() bool { live = s.live(); return sameSpools(live) })
	s.Eventually("Klipper's variable", func() bool { return sameSpools(s.Slots()) })
	s.Eventually("Moonraker's database", func() bool {
		var item struct{ Value []slots.Slot }
		return s.Try("server.database.get_item", testbed.Params{"namespace": "spoolagent", "key": "slots"}, &item) == nil && sameSpools(item.Value)
	})
	for slot, spool := range s.loaded {
		s.Eventually(fmt.Sprint("the button and the lane of T", slot), func() bool {
			var button struct{ Color string }
			var lane struct{ Value struct{ Color string } }
			s.Status(fmt.Sprint("gcode_macro T", slot), &button)
			_ = s.Try("server.database.get_item", testbed.Params{"namespace": "lane_data", "key": fmt.Sprint("T", slot)}, &lane)
			return "#"+button.Color == spool.Color && lane.Value.Color == spool.Color
		})
	}
	s.Eventually("Spoolman to have each spool once, and in its place", func() bool { return s.spoolmanAgrees(live) })
}

func (s *soak) spoolmanAgrees(live []slots.Slot) bool {
	client, _ := api.New(s.spoolman.URL, nil)
	defer client.Close()
	agrees, uids := true, map[string]bool{}
	err := client.EachSpool(s.t.Context(), func(spool api.Spool) {
		want, uid := "", spool.Extra.Text("spoolagent_uids")
		if slot := slices.IndexFunc(live, func(l slots.Slot) bool { return l.SpoolID == spool.ID }); slot >= 0 {
			want = fmt.Sprint("Soak slot ", slot)
		}
		agrees, uids[uid] = agrees && spool.Location == want && s.seen[uid] && !uids[uid], true
	})
	return err == nil && agrees
}

type usage struct {
	goroutines, descriptors int
	liveKB                  uint64
}

func (s *soak) usage() usage {
	var report health.Report
	s.Call("server.extensions.request", testbed.Params{"agent": "spoolagent", "method": health.Method}, &report)
	open, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.AgentPID()))
	return usage{report.Goroutines, len(open), report.LiveBytes >> 10}
}

func TestSoak(t *testing.T) {
	s, half := newSoak(t), testfiles.Size(5000, 80)
	mishaps := s.mishaps()
	s.run(half, testfiles.Size(10, 1), mishaps)
	s.agree()

	// From here on the agent lives, so that a leak would show.
	s.run(len(s.shelf), 0, nil)
	s.agree()
	before := s.usage()
	s.run(half, testfiles.Size(10, 1), mishaps[:len(mishaps)-1])
	s.agree()
	after := s.usage()
	t.Logf("%d changes; the agent used %+v in the middle and %+v at the end", s.changes, before, after)
	// Idle connections come and go, so the counts may differ by a few.
	if after.goroutines > before.goroutines+4 || after.descriptors > before.descriptors+2 || after.liveKB > before.liveKB+1024 {
		t.Error("the agent leaks")
	}

	s.Eventually("the state to be saved", func() bool {
		saved, _ := os.ReadFile(s.Path("state", "slots.json"))
		return !slices.ContainsFunc(s.loaded[:], func(spool spools.Spool) bool { return !strings.Contains(string(saved), spool.UID) })
	})
	s.KillAgent()
	for slot := range slotCount {
		s.RemoveTags(slot)
	}
	s.StartAgent()
	s.agree()
}
