package demo

import (
	"encoding/json"
	"math"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

// controls lets the panel swap spools, start jobs and answer the prompt. They
// also stand in for the Moonraker that the panel sends its tasks to.
type controls struct {
	http.Handler
	rack    *rack
	printer *printer
}

func newControls(r *rack, p *printer) *controls {
	c := &controls{rack: r, printer: p}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /demo/slots/{slot}/{spool}", c.swap)
	mux.HandleFunc("POST /demo/jobs/{job}", func(w http.ResponseWriter, r *http.Request) {
		if n, ok := index(w, r, "job", len(samples)); ok {
			p.print(samples[n].name)
		}
	})
	mux.HandleFunc("POST /demo/answers/{button}", func(w http.ResponseWriter, r *http.Request) {
		if n, ok := index(w, r, "button", math.MaxInt); ok && !p.press(n) {
			http.Error(w, "That prompt has closed.", http.StatusConflict)
		}
	})
	mux.HandleFunc("POST /server/jsonrpc", p.moonraker.ServeRPC)
	c.Handler = localNamesOnly(http.NewCrossOriginProtection().Handler(mux))
	return c
}

// localNamesOnly refuses a site that has pointed its own name at this machine,
// whose posts a browser would take for the panel's own.
func localNamesOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
		if net.ParseIP(host) == nil && strings.Contains(host, ".") && !strings.HasSuffix(host, ".local") {
			http.Error(w, "To use the controls, open the demo by its IP address.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// index reads a place in a list from the path, or else answers the request.
func index(w http.ResponseWriter, r *http.Request, name string, count int) (int, bool) {
	n, err := strconv.Atoi(r.PathValue(name))
	if err != nil || n < 0 || n >= count {
		http.Error(w, "There is no such "+name+".", http.StatusNotFound)
		return 0, false
	}
	return n, true
}

func (c *controls) swap(w http.ResponseWriter, r *http.Request) {
	slot, ok := index(w, r, "slot", slotCount)
	if !ok {
		return
	}
	choice, ok := index(w, r, "spool", len(spools))
	if !ok {
		return
	}
	// The printer's screen is what tells the panel that the view has changed.
	c.printer.act(func() {
		if err := c.rack.load(slot, choice); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
}

// View gives what the controls show. The panel's types.d.ts mirrors it.
func (c *controls) View() (json.RawMessage, <-chan struct{}) {
	shown, changed := c.printer.screen.Get()
	view := struct {
		screen
		Spools []string       `json:"spools"`
		Loaded [slotCount]int `json:"loaded"`
		Jobs   []string       `json:"jobs"`
	}{screen: shown, Loaded: c.rack.choices()}
	for _, s := range spools {
		view.Spools = append(view.Spools, s.label)
	}
	for _, s := range samples {
		view.Jobs = append(view.Jobs, s.name)
	}
	// Text and whole numbers always encode.
	encoded, _ := json.Marshal(view)
	return encoded, changed
}
