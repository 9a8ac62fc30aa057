package link

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/profiles"
	"spoolagent/reader"
	"spoolagent/slots"
)

// site is a Spoolman, as its user reaches it. On a real server, a test sees
// and removes only the records of its own brand.
type site struct {
	t       testing.TB
	address string
	dial    api.Dialer
	client  *api.Client
	brand   string
	prefix  [3]byte
}

func newSite(t testing.TB, address string, dial api.Dialer) *site {
	s := &site{t: t, address: address, dial: dial, brand: "Test " + rand.Text()[:8]}
	_, _ = rand.Read(s.prefix[:])
	s.client = must(api.New(address, dial))(t)
	t.Cleanup(s.client.Close)
	return s
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func (s *site) must(err error) { s.t.Helper(); must(0, err)(s.t) }

func (s *site) records() (vendors []api.Vendor, filaments []api.Filament, spools []api.Spool) {
	s.t.Helper()
	ctx, ours := context.Background(), func(name string) bool { return strings.EqualFold(name, s.brand) }
	s.must(s.client.EachVendor(ctx, func(v api.Vendor) {
		if ours(v.Name) {
			vendors = append(vendors, v)
		}
	}))
	s.must(s.client.EachFilament(ctx, func(f api.Filament) {
		if ours(vendorName(f)) {
			filaments = append(filaments, f)
		}
	}))
	s.must(s.client.EachSpool(ctx, func(spool api.Spool) {
		if ours(vendorName(*spool.Filament)) {
			spools = append(spools, spool)
		}
	}))
	return vendors, filaments, spools
}

func (s *site) wantCounts(vendors, filaments, spools int) {
	s.t.Helper()
	var got [3]int
	eventually(s.t, func() string {
		v, f, all := s.records()
		if got = [3]int{len(v), len(f), len(all)}; got != [3]int{vendors, filaments, spools} {
			return fmt.Sprintf("vendors, filaments and spools number %v, want %d %d %d", got, vendors, filaments, spools)
		}
		return ""
	})
}

func (s *site) clean() {
	vendors, filaments, spools := s.records()
	for _, spool := range spools {
		s.must(s.client.Delete(context.Background(), api.Spools, spool.ID))
	}
	for _, f := range filaments {
		s.must(s.client.Delete(context.Background(), api.Filaments, f.ID))
	}
	for _, v := range vendors {
		s.must(s.client.Delete(context.Background(), api.Vendors, v.ID))
	}
}

// typeIn adds a spool as a user does, with text in extra fields.
func (s *site) typeIn(material string, texts map[string]string) api.Spool {
	s.t.Helper()
	ctx := context.Background()
	vendors, _, _ := s.records()
	if len(vendors) == 0 {
		vendors = append(vendors, must(s.client.AddVendor(ctx, api.Vendor{Name: strings.ToUpper(s.brand)}))(s.t))
	}
	f := must(s.client.AddFilament(ctx, api.Filament{
		VendorID: vendors[0].ID, Name: "Mine", Material: material, Color: "FF0000", Density: 1.24, Diameter: 1.75, Weight: 1000, NozzleC: 205,
	}))(s.t)
	extra := api.Extra{}
	for key, text := range texts {
		s.must(s.client.DefineField(ctx, api.Spools, api.Field{Key: key, Name: key, Type: "text"}))
		extra[key] = api.Quote(text)
	}
	return must(s.client.AddSpool(ctx, api.Spool{FilamentID: f.ID, UsedWeight: 250, Location: "Drawer", Comment: "typed", Extra: extra}))(s.t)
}

// patch edits a record as a user does.
func (s *site) patch(kind api.Kind, id int, body string) {
	s.t.Helper()
	s.send(http.MethodPatch, fmt.Sprint(kind, "/", id), body)
}

func (s *site) send(method, path, body string) {
	s.t.Helper()
	request := must(http.NewRequest(method, s.client.Address()+"/api/v1/"+path, strings.NewReader(body)))(s.t)
	request.Header.Set("Content-Type", "application/json")
	reply := must((&http.Transport{DialContext: s.dial, DisableKeepAlives: true}).RoundTrip(request))(s.t)
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		s.t.Fatalf("%s %s: status %d", method, path, reply.StatusCode)
	}
}

func (s *site) spool(id int) api.Spool {
	s.t.Helper()
	return must(s.client.Spool(context.Background(), id))(s.t)
}

func (s *site) wantLocation(id int, want string) {
	s.t.Helper()
	eventually(s.t, func() string {
		if got := s.spool(id).Location; got != want {
			return fmt.Sprintf("spool %d is at %q, want %q", id, got, want)
		}
		return ""
	})
}

func (s *site) uid(n int) string { return fmt.Sprintf("04%X%06X", s.prefix, n) }

// tag is a red roll's. With a roll number other than zero it has an identity.
func (s *site) tag(n, roll int, material string) formats.Filament {
	f := formats.Filament{
		Format: "elegoo", UID: s.uid(n), Brand: s.brand, Material: material, Type: material, Colors: []string{"#FF0000"},
		DiameterMM: 1.75, WeightG: 1000, NozzleMinC: 190, NozzleMaxC: 230,
	}
	if roll != 0 {
		f.Format, f.Identity = "tigertag", fmt.Sprintf("tigertag:%X-%d", s.prefix, roll)
	}
	return f
}

func eventually(t testing.TB, complaint func() string) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		if text := complaint(); text == "" {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(text)
		}
	}
}

// agent is a printer's slots and its service.
type agent struct {
	*Service
	t       testing.TB
	store   *slots.Store
	options Options
	setup   Setup
	stop    func()

	mu    sync.Mutex
	lines []string
}

func (s *site) agent(name string, dial api.Dialer, change ...func(*Options)) *agent {
	a := &agent{t: s.t, store: slots.Open(slots.Options{Tools: []int{0, 1, 2, 3}}), setup: Setup{Address: s.address, Printer: name}}
	a.options = Options{Slots: a.store, Materials: profiles.Default(), File: filepath.Join(s.t.TempDir(), "spoolman.json"), Create: true, Say: a.say, Dial: dial}
	for _, edit := range change {
		edit(&a.options)
	}
	a.start()
	s.t.Cleanup(func() { a.stop() })
	return a
}

func (a *agent) start() {
	a.Service = New(a.options)
	must(0, a.Configure(a.setup))(a.t)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _ = a.Run(ctx) })
	a.stop = func() {
		cancel()
		running.Wait()
	}
}

// put makes a tag the slot's spool.
func (a *agent) put(slot int, tag formats.Filament) {
	a.t.Helper()
	reading := &formats.Reading{Outcome: formats.Decoded, Filament: tag}
	if tag.Format == "" {
		reading.Outcome = formats.Blank
	}
	a.remove(slot)
	must(0, a.store.Rescan(slot))(a.t)
	a.store.Observe(reader.Sighting{Slot: slot, At: time.Now(), Tags: []reader.Tag{{UID: tag.UID, Reading: reading}}})
	if got := a.slot(slot).UID; got != tag.UID {
		a.t.Fatalf("slot %d holds %q, not %s", slot, got, tag.UID)
	}
}

func (a *agent) remove(slot int) {
	for range 8 {
		a.store.Observe(reader.Sighting{Slot: slot, At: time.Now()})
	}
	must(0, a.store.Clear(slot))(a.t)
}

func (a *agent) slot(n int) slots.Slot {
	snapshot, _ := a.store.Snapshot()
	return snapshot.Slots[n]
}

func (a *agent) await(n int, what string, ok func(slots.Slot) bool) slots.Slot {
	a.t.Helper()
	eventually(a.t, func() string {
		if s := a.slot(n); !ok(s) {
			text, _ := json.Marshal(s)
			return fmt.Sprintf("slot %d is not %s: %s", n, what, text)
		}
		return ""
	})
	return a.slot(n)
}

// load puts a tag in a slot, and returns the number of its record.
func (a *agent) load(slot int, tag formats.Filament) int {
	a.t.Helper()
	a.put(slot, tag)
	return a.await(slot, "linked", func(s slots.Slot) bool { return s.SpoolmanURL != "" }).SpoolID
}

func (a *agent) awaitNotice(slot int, words string) {
	a.t.Helper()
	a.await(slot, "told of "+words, func(s slots.Slot) bool { return strings.Contains(s.Notice, words) && s.SpoolID == 0 })
}

func (a *agent) awaitQuestion(slot, spoolID int) {
	a.t.Helper()
	eventually(a.t, func() string {
		questions, _ := a.Questions()
		if !slices.ContainsFunc(questions, func(q Question) bool { return q.Slot == slot && slices.Contains(q.Possible, spoolID) }) {
			return fmt.Sprintf("the questions are %+v", questions)
		}
		return ""
	})
}
