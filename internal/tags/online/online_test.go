package online

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/slots"
)

const offerJSON = `{"opentag_version": "1.000", "price": {"us": "$16", "global": "$15\n"}, "product_url": {"eu": ["javascript:x", "https://shop.example/pla"]}}`

// serve returns a lookup that allows one server, that server's host, and
// another server that counts its visits.
func serve(t *testing.T) (l *Lookup, host, stranger string, visits *atomic.Int32) {
	visits = new(atomic.Int32)
	other := httptest.NewTLSServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { visits.Add(1) }))
	t.Cleanup(other.Close)
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch target := map[string]string{"/moved": "/", "/loop": "/loop", "/away": other.URL, "/plain": "http://" + r.Host}[r.URL.Path]; {
		case target != "":
			http.Redirect(w, r, target, http.StatusFound)
		case r.URL.Path == "/huge":
			fmt.Fprint(w, strings.Repeat(" ", maxBytes), offerJSON)
		case r.URL.Path == "/slow":
			<-r.Context().Done()
		case r.URL.Path == "/" && r.Header.Get("Accept") == "application/json":
			fmt.Fprint(w, offerJSON)
		default:
			fmt.Fprint(w, "<html>")
		}
	}))
	t.Cleanup(server.Close)
	host = server.Listener.Addr().String()
	l = New([]string{host})
	l.client.Transport = server.Client().Transport
	return l, host, other.Listener.Addr().String(), visits
}

func TestOnlyListedHostsAreAskedAndWithinLimits(t *testing.T) {
	l, host, stranger, visits := serve(t)
	if offer, err := l.Fetch(t.Context(), host+"/moved"); err != nil || strings.TrimSpace(offer.Price) != "$15" || offer.ProductURL != "https://shop.example/pla" {
		t.Errorf("got %q, %v", offer, err)
	}
	for url, words := range map[string]string{
		stranger: "online_hosts", host + "@" + stranger: "online_hosts", host + "/away": "online_hosts", host + "/plain": "not HTTPS",
		host + "/loop": "redirects", host + "/huge": "64 KiB", host + "/page": "not OpenTag3D",
	} {
		if _, err := l.Fetch(t.Context(), url); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s gave %v, want %q", url, err, words)
		}
	}
	l.client.Timeout = 50 * time.Millisecond
	if _, err := l.Fetch(t.Context(), host+"/slow"); err == nil || visits.Load() != 0 || New(nil).Allows(host) || l.Allows("") {
		t.Errorf("a silent server gave %v, and a stranger had %d visits", err, visits.Load())
	}
}

func TestALoadedSpoolGetsItsOffer(t *testing.T) {
	l, host, _, _ := serve(t)
	store := slots.Open(slots.Options{Tools: []int{0}})
	if err := store.Set(0, formats.Filament{Material: "PLA", URL: host}); err != nil {
		t.Fatal(err)
	}
	go func() { _ = l.Follow(t.Context(), store, zerolog.Nop()) }()
	for snapshot, changed := store.Snapshot(); snapshot.Slots[0].ProductURL == ""; snapshot, changed = store.Snapshot() {
		select {
		case <-changed:
		case <-time.After(30 * time.Second):
			t.Fatal("the slot got no offer")
		}
	}
}
