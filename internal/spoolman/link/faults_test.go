package link

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
)

// flaky spoils a share of the requests to a server, in every way that leaves a
// client unsure.
type flaky struct {
	server http.Handler

	mu     sync.Mutex
	random *rand.Rand
	share  float64
	spoilt int
}

func (f *flaky) setShare(share float64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.share = share
}

func (f *flaky) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	fault, delay := -1, time.Duration(f.random.IntN(200))*time.Millisecond
	if f.random.Float64() < f.share {
		fault, f.spoilt = f.random.IntN(6), f.spoilt+1
	}
	f.mu.Unlock()
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	// Requests take time, so that a restart can fall inside any of them.
	time.Sleep(delay)
	unheard := httptest.NewRecorder()
	switch fault {
	case -1:
		f.server.ServeHTTP(w, r)
		return
	case 0:
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	case 1:
		f.server.ServeHTTP(unheard, r)
		w.WriteHeader(http.StatusBadGateway)
		return
	case 2:
		f.server.ServeHTTP(unheard, r)
	case 3:
		// The write lands long after its sender has given up and tried again.
		late := r.Clone(context.Background())
		time.AfterFunc(100*delay, func() { f.server.ServeHTTP(unheard, late) })
	case 4:
		f.server.ServeHTTP(unheard, r)
		w.Header().Set("Content-Length", fmt.Sprint(unheard.Body.Len()))
		_, _ = w.Write(unheard.Body.Bytes()[:unheard.Body.Len()/2])
		return
	}
	panic(http.ErrAbortHandler)
}

func TestEachSpoolIsOneRecordWhateverFails(t *testing.T) {
	const roundsEach = 25
	rounds := testfiles.Size(40000, 1000)
	if testing.Short() {
		rounds = 100
	}
	for seed := range uint64(rounds / roundsEach) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) { faultyRounds(t, seed, roundsEach) })
		})
	}
}

func faultyRounds(t *testing.T, seed uint64, rounds int) {
	random, server := rand.New(rand.NewPCG(seed, 1)), fakespoolman.New([]string{"0.21.0", "0.26.1", "0.27.0"}[seed%3])
	network := &flaky{server: server, random: rand.New(rand.NewPCG(seed, 2)), share: 0.15}
	s, dial := newSite(t, "spoolman.invalid", fakespoolman.ServePipes(t, server)), fakespoolman.ServePipes(t, network)
	a, materials := s.agent("Voron", dial), []string{"PLA", "PETG", "ABS"}
	rolls, products, inSlot := map[int]bool{}, map[int]bool{}, [4]int{}
	for range rounds {
		slot, roll := random.IntN(4), 1+random.IntN(20)
		if from := slices.Index(inSlot[:], roll); from >= 0 {
			a.remove(from)
			inSlot[from] = 0
		}
		// Either flange may face the reader.
		a.put(slot, s.tag(2*roll+random.IntN(2), roll, materials[roll%3]))
		rolls[roll], products[roll%3], inSlot[slot] = true, true, roll
		time.Sleep(time.Duration(1+random.IntN(6000)) * time.Millisecond)
		if random.IntN(3) == 0 {
			a.stop()
			a.start()
		}
	}
	network.setShare(0)
	time.Sleep(2 * lastRetry)
	s.wantCounts(1, len(products), len(rolls))
	ids := map[int]bool{}
	for slot, roll := range inSlot {
		if roll != 0 {
			id := a.await(slot, "linked", func(s slots.Slot) bool { return s.SpoolmanURL != "" }).SpoolID
			s.wantLocation(id, fmt.Sprint("Voron slot ", slot))
			ids[id] = true
		}
	}
	_, _, spools := s.records()
	for _, spool := range spools {
		if !ids[spool.ID] && spool.Location != "" {
			t.Errorf("spool %d has left, but is still at %q", spool.ID, spool.Location)
		}
	}
	_, before := server.Requests()
	time.Sleep(3 * time.Hour)
	if _, after := server.Requests(); after != before || network.spoilt == 0 {
		t.Errorf("%d writes while idle, after %d faults", after-before, network.spoilt)
	}
}

func TestAnOutageLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := fakespoolman.New("0.26.1")
		network := &flaky{server: server, random: rand.New(rand.NewPCG(1, 2))}
		s := newSite(t, "spoolman.invalid", fakespoolman.ServePipes(t, server))
		a := s.agent("Voron", fakespoolman.ServePipes(t, network))
		id := a.load(0, s.tag(1, 1, "PLA"))
		network.setShare(1)
		a.stop()
		a.start()
		a.put(2, s.tag(2, 2, "ABS"))
		time.Sleep(time.Minute)
		a.awaitNotice(2, "cannot be reached")
		a.remove(2)
		a.stop()
		a.start()
		time.Sleep(time.Minute)
		if got := a.slot(0).SpoolID; got != id {
			t.Errorf("in the outage slot 0 has spool %d, want %d", got, id)
		}
		network.setShare(0)
		time.Sleep(2 * lastRetry)
		s.wantCounts(1, 2, 2)
	})
}

// stock fills a server with spools that have tags.
func (s *site) stock(n int) {
	first := s.typeIn("PLA", map[string]string{"nfc_id": s.uid(0)})
	for i := 1; i < n; i++ {
		must(s.client.AddSpool(context.Background(), api.Spool{FilamentID: first.Filament.ID, Extra: api.Extra{"nfc_id": api.Quote(s.uid(i))}}))(s.t)
	}
}

func TestAKnownTagCostsNoRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := fakespoolman.New("0.26.1")
		s := newSite(t, "spoolman.invalid", fakespoolman.ServePipes(t, server))
		s.stock(600)
		// With no printer's name, no location is written.
		a := s.agent("", s.dial)
		a.load(0, formats.Filament{UID: s.uid(0)})
		before, _ := server.Requests()
		id := a.load(0, formats.Filament{UID: s.uid(599)})
		if after, _ := server.Requests(); id != 600 || after != before {
			t.Errorf("found spool %d with %d requests", id, after-before)
		}
	})
}

func BenchmarkSpoolman(b *testing.B) {
	for _, n := range []int{1000, 10000} {
		server := fakespoolman.New("0.26.1")
		s := newSite(b, "spoolman.invalid", fakespoolman.ServePipes(b, server))
		s.stock(n)
		load := func(a *agent, i int) {
			a.put(0, formats.Filament{UID: s.uid(i % n)})
			for snapshot, changed := a.store.Snapshot(); snapshot.Slots[0].SpoolID == 0; snapshot, changed = a.store.Snapshot() {
				<-changed
			}
		}
		start := func() *agent {
			a := s.agent("", s.dial, func(o *Options) { o.File = "" })
			load(a, 0)
			return a
		}
		b.Run(fmt.Sprint("list/", n), func(b *testing.B) {
			for b.Loop() {
				a := start()
				b.StopTimer()
				a.stop()
				b.StartTimer()
			}
		})
		b.Run(fmt.Sprint("resolve/", n), func(b *testing.B) {
			empty := liveHeap()
			a := start()
			defer a.stop()
			held, i := liveHeap()-empty, 0
			before, _ := server.Requests()
			for b.Loop() {
				i++
				load(a, i)
			}
			after, _ := server.Requests()
			b.ReportMetric(float64(after-before)/float64(i), "requests/op")
			b.ReportMetric(held/1e6, "MB-held")
		})
	}
}

func liveHeap() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}
