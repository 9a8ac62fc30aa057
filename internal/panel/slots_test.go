package panel

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/slots"
)

func TestFetchRestoresSlotsAndTools(t *testing.T) {
	want := slots.Snapshot{Slots: []slots.Slot{spoolOf("PLA"), spoolOf(`"Ä" <PETG>`), {State: slots.Empty}}, Tools: map[int]int{0: 1, 3: 1, 7: 1, 2: 0}}
	for n, tool := range []int{2, 0, -1} {
		want.Slots[n].Slot, want.Slots[n].Tool = n, tool
	}
	want.Slots[0].RemainingG = new(0.0)
	f := newFixture()
	f.slots.Set(want)
	_, port, _ := net.SplitHostPort(f.serve(t))
	for _, host := range []string{"127.0.0.1", "0.0.0.0", "", "[::]"} {
		got, err := FetchSlots(t.Context(), host+":"+port)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("listening on %q (-want +got):\n%s", host, diff)
		}
	}
}

func TestFetchNamesWhatIsWrong(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"a page":     func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") },
		"other JSON": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"result": 1}`) },
		"a redirect": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/login", http.StatusFound) },
		"no end": func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = w.Write(make([]byte, 1<<16))
			}
		},
	} {
		stranger := httptest.NewServer(handler)
		address := stranger.Listener.Addr().String()
		if _, err := FetchSlots(t.Context(), address); err == nil || !strings.Contains(err.Error(), "another program") {
			t.Errorf("%s: got %v", name, err)
		}
		stranger.Close()
		if _, err := FetchSlots(t.Context(), address); err == nil || !strings.Contains(err.Error(), "no agent is listening on "+address) {
			t.Errorf("a closed port: got %v", err)
		}
	}
}

func request(f *fixture, method, path string, header http.Header) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, path, nil)
	r.Header = header
	f.handler().ServeHTTP(w, r)
	return w
}

func TestSlotsAreFlatWithEveryBoolean(t *testing.T) {
	for want, f := range map[string]*fixture{
		`{"slots":[]}`: newFixture(),
		`{"slots":[{"slot":0,"tool":0,"state":"loaded","source":"tag","material":"PLA","tag_in_range":false,"unconfirmed":false,"reader_ok":true}]}`: newFixture(spoolOf("PLA")),
	} {
		if got := request(f, "GET", "/api/slots", nil).Body.String(); got != want+"\n" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestThePortOnlyReads(t *testing.T) {
	for route, want := range map[string]int{
		"GET /": 200, "GET /panel.js": 200, "HEAD /api/slots": 200,
		"POST /api/slots": 405, "PUT /": 405, "DELETE /api/events": 405,
		"GET /demo.js": 404, "POST /demo/jobs/0": 404, "GET /types.d.ts": 404, "GET /..%2fserver.go": 404,
	} {
		method, path, _ := strings.Cut(route, " ")
		reply := request(newFixture(), method, path, nil)
		if reply.Code != want {
			t.Errorf("%s gave status %d, want %d", route, reply.Code, want)
		}
		if !strings.HasPrefix(reply.Header().Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s came without the content policy", route)
		}
	}
}

func TestAnUnchangedFileIsNotSentAgain(t *testing.T) {
	f := newFixture()
	header := http.Header{"If-None-Match": {request(f, "GET", "/panel.js", nil).Header().Get("ETag")}}
	if same, other := request(f, "GET", "/panel.js", header).Code, request(f, "GET", "/dom.js", header).Code; same != 304 || other != 200 {
		t.Errorf("got %d for the same file and %d for another", same, other)
	}
}
