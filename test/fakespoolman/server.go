// Package fakespoolman is a stand-in Spoolman for tests. The contract suite
// holds it to the real server's behaviour.
package fakespoolman

import (
	"encoding/json"
	"fmt"
	"net/http"
	"sync"

	"github.com/gorilla/websocket"

	"spoolagent/internal/spoolman/api"
)

// Server is an [http.Handler]. It is safe for concurrent use.
type Server struct {
	info api.Info
	// nativeTags says that the version has them.
	nativeTags bool
	mux        *http.ServeMux

	mu        sync.Mutex
	requests  int
	writes    int
	clock     int
	vendors   map[int]api.Vendor
	filaments map[int]api.Filament
	spools    map[int]api.Spool
	fields    map[api.Kind][]api.Field
	listeners map[chan []byte]bool
}

// New returns an empty server of a version such as 0.26.1.
func New(version string) *Server {
	s := &Server{
		info: api.Info{Version: version}, nativeTags: version >= "0.27", mux: http.NewServeMux(),
		vendors: map[int]api.Vendor{}, filaments: map[int]api.Filament{}, spools: map[int]api.Spool{},
		fields: map[api.Kind][]api.Field{}, listeners: map[chan []byte]bool{},
	}
	s.mux.HandleFunc("GET /api/v1/{$}", s.listen)
	route(s, "GET info", func(*http.Request, struct{}) (api.Info, error) { return s.info, nil })
	s.routeRecords()
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Moonraker listens at the address of the list of spools.
	if r.URL.Path == "/api/v1/spool" && websocket.IsWebSocketUpgrade(r) {
		s.listen(w, r)
		return
	}
	s.mux.ServeHTTP(w, r)
}

// Requests counts the requests so far, and those of them that were writes.
func (s *Server) Requests() (all, writes int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.requests, s.writes
}

// failure is a refusal with its status.
type failure struct {
	status  int
	Message string `json:"message"`
}

func (f *failure) Error() string { return f.Message }

func refuse(status int, format string, args ...any) error {
	return &failure{status, fmt.Sprintf(format, args...)}
}

// route serves a pattern such as "GET spool/{id}", with the mutex held.
func route[In, Out any](s *Server, pattern string, handle func(*http.Request, In) (Out, error)) {
	var method, path string
	_, _ = fmt.Sscan(pattern, &method, &path)
	s.mux.HandleFunc(method+" /api/v1/"+path, func(w http.ResponseWriter, r *http.Request) {
		var in In
		if method != http.MethodGet && method != http.MethodDelete && json.NewDecoder(r.Body).Decode(&in) != nil {
			w.WriteHeader(http.StatusUnprocessableEntity)
			return
		}
		s.mu.Lock()
		if s.requests++; method != http.MethodGet {
			s.writes++
		}
		out, err := handle(r, in)
		body, _ := json.Marshal(out)
		s.mu.Unlock()
		w.Header().Set("Content-Type", "application/json")
		if f, failed := err.(*failure); failed { //nolint:errorlint // Handlers wrap nothing.
			w.WriteHeader(f.status)
			body, _ = json.Marshal(f)
		}
		_, _ = w.Write(body)
	})
}

func (s *Server) listen(w http.ResponseWriter, r *http.Request) {
	events := make(chan []byte, 1024)
	// The real server too has added the listener before it reads another request.
	s.mu.Lock()
	s.listeners[events] = true
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.listeners, events)
	}()
	conn, err := (&websocket.Upgrader{}).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer conn.Close()
	gone := make(chan struct{})
	go func() {
		defer close(gone)
		for err := error(nil); err == nil; {
			_, _, err = conn.ReadMessage()
		}
	}()
	for {
		select {
		case <-gone:
			return
		case event, open := <-events:
			if !open || conn.WriteMessage(websocket.TextMessage, event) != nil {
				return
			}
		}
	}
}

// announce tells the listeners of a change, and drops those that lag.
func announce[T any](s *Server, change string, kind api.Kind, record T) T {
	event, _ := json.Marshal(struct {
		Type     string   `json:"type"`
		Resource api.Kind `json:"resource"`
		Payload  T        `json:"payload"`
	}{change, kind, record})
	for listener := range s.listeners {
		select {
		case listener <- event:
		default:
			close(listener)
			delete(s.listeners, listener)
		}
	}
	return record
}
