// Package panel is the agent's own port: the slot panel, its event stream and
// GET /api/slots. It only reads. Whatever changes state goes through
// Moonraker, and so through its authorisation.
package panel

import (
	"encoding/json"
	"net/http"

	"github.com/rs/zerolog"

	"spoolagent/slots"
)

// Server answers for one agent. Set its fields before it serves.
type Server struct {
	// Slots gives the newest snapshot, and a channel that closes at the next.
	Slots func() (slots.Snapshot, <-chan struct{})
	// Job does the same for the held or latest job, which may be nil.
	Job   func() (*Job, <-chan struct{})
	Title string
	Log   zerolog.Logger
	// Demo is nil except in the demo.
	Demo Demo
}

// Demo is the demo's controls, which take every request under /demo/.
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
	mux.HandleFunc("GET /api/events", s.serveEvents)
	mux.HandleFunc("GET /{$}", s.serveAsset)
	mux.HandleFunc("GET /{name}", s.serveAsset)
	if s.Demo != nil {
		mux.Handle("POST /demo/", s.Demo)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		mux.ServeHTTP(w, r)
	})
}
