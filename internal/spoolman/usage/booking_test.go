package usage

import (
	"math"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/link"
	"spoolagent/internal/util/statefile"
	"spoolagent/test/fakespoolman"
)

func TestACountIsBookedOnceOrReported(t *testing.T) {
	for name, c := range map[string]struct {
		spoolID int
		// fault spoils requests until the agent has restarted.
		fault  func(serve func(), w http.ResponseWriter, r *http.Request)
		grams  float64
		warned string
	}{
		"an outage": {1, func(_ func(), w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }, 2.405, ""},
		"a lost reply": {1, func(serve func(), _ http.ResponseWriter, r *http.Request) {
			if serve(); r.Method == http.MethodPut {
				panic(http.ErrAbortHandler)
			}
		}, 2.405, "did not confirm"},
		"a deleted spool": {9, func(serve func(), _ http.ResponseWriter, _ *http.Request) { serve() }, 0, "could not be booked to spool 9"},
	} {
		t.Run(name, func(t *testing.T) {
			var faulty atomic.Bool
			spoolman := fakespoolman.New("0.26.1")
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if serve := func() { spoolman.ServeHTTP(w, r) }; faulty.Load() {
					c.fault(serve, w, r)
				} else {
					serve()
				}
			}))
			defer server.Close()
			service, file, warned := link.New(link.Options{}), filepath.Join(t.TempDir(), "usage.json"), ""
			check(t, service.Configure(link.Setup{Address: server.URL}))
			client, _ := service.Server()
			product, err := client.AddFilament(t.Context(), api.Filament{Density: 1, Diameter: 1.75})
			check(t, err)
			_, err = client.AddSpool(t.Context(), api.Spool{FilamentID: product.ID})
			check(t, err)
			check(t, statefile.Save(file, stateVersion, saved{Memory: Memory{Counts: []Count{{SpoolID: c.spoolID, MM: 1000}}}}))

			for _, spoilt := range []bool{true, false, false} {
				faulty.Store(spoilt)
				k := &Keeper{Options: Options{Spoolman: service, StateFile: file, Warn: func(line string) { warned += line }}}
				k.open()
				if err := k.bookNext(t.Context()); !spoilt {
					check(t, err)
				}
			}
			spool, err := client.Spool(t.Context(), 1)
			if check(t, err); math.Abs(spool.UsedWeight-c.grams) > 0.001 || !strings.Contains(warned, c.warned) || (warned == "") != (c.warned == "") {
				t.Errorf("%v g are booked, with the warning %q", spool.UsedWeight, warned)
			}
		})
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
