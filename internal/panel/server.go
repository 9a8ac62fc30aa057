// Package panel is the agent's own port: the slot panel, its event stream,
// GET /api/slots and GET /api/job. It only reads. The page sends whatever changes
// state to Moonraker, and so through its authorisation.
//
// It may import the public packages, internal/util, internal/klipper and internal/check.
package panel

import (
	"encoding/json"
	"net/http"

	"github.com/rs/zerolog"

	"spoolagent/slots"
)

// ProxyPath is where a front end's web server offers the panel. The service
// workers of Mainsail and Fluidd take every path but a few, such as /webcam/.
const ProxyPath = "/webcam/spoolagent/"

// Server answers for one agent. Set its fields before it serves.
type Server struct {
	// Slots gives the newest snapshot, and a channel that closes at the next.
	Slots func() (slots.Snapshot, <-chan struct{})
	// Job does the same for the held or latest job, which may be nil.
	Job func() (*Job, <-chan struct{})
	// Guard, if set, does the same for the guard of a running or paused job.
	Guard func() (*Guard, <-chan struct{})
	// Refusal, if set, does the same for the latest answer to a job that was not obeyed.
	Refusal func() (Refusal, <-chan struct{})
	// Instance tells this agent from another printer's. The page acts only
	// through a Moonraker whose agent has the same one.
	Instance string
	Title    string
	Log      zerolog.Logger
	// Demo is nil except in the demo.
	Demo Demo
}

// Demo is the demo's controls, which take every request under /demo/, and
// those that the page means for Moonraker.
type Demo interface {
	http.Handler
	// View gives what the controls show, and a channel that closes at a change.
	View() (json.RawMessage, <-chan struct{})
}

// contentPolicy allows the page its own files and nothing else, and no way to
// turn text into markup. It leaves frame-ancestors open on purpose: the panel
// is made to be framed, by dashboards whose addresses we cannot know.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"

// handler routes every request.
func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/slots", s.serveSlots)
	mux.HandleFunc("GET /api/job", s.serveJob)
	mux.HandleFunc("GET /api/events", s.serveEvents)
	mux.HandleFunc("GET /{$}", s.serveAsset)
	mux.HandleFunc("GET /{name}", s.serveAsset)
	if s.Demo != nil {
		mux.Handle("POST /demo/", s.Demo)
		mux.Handle("POST /server/jsonrpc", s.Demo)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		mux.ServeHTTP(w, r)
	})
}
