// Package web is the agent's own port: the slot panel, its event stream and
// GET /api/slots. It only reads. Whatever changes state goes through
// Moonraker, and so through its authorisation.
package web

import (
	"net/http"

	"github.com/rs/zerolog"

	"spoolagent/slots"
)

// Server answers for one agent. Set its fields before it serves.
type Server struct {
	// Slots gives the newest snapshot, and a channel that closes at the next.
	Slots func() (slots.Snapshot, <-chan struct{})
	Log   zerolog.Logger
}

// handler routes every request.
func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/slots", s.serveSlots)
	return mux
}
