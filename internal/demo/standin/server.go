// Package standin is a small Moonraker, with a Klipper behind it that runs no
// G-code of its own. It serves unit tests and the demo, on loopback only.
package standin

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"spoolagent/internal/util/watch"
)

// Method answers one JSON-RPC call. Its context ends with the connection. A
// *moonraker.Error chooses its own code; other errors are sent as 400.
type Method func(ctx context.Context, params json.RawMessage) (result any, err error)

// maxCalls is how many calls of each method are remembered.
const maxCalls = 2000

// Server is the stand-in. It is safe for concurrent use, also from its handlers.
type Server struct {
	listener net.Listener
	http     *http.Server
	life     context.Context
	stop     context.CancelFunc
	workers  sync.WaitGroup
	activity watch.Value[struct{}]
	// gcodeLock lets one script run at a time, as Klipper does.
	gcodeLock sync.Mutex

	mu      sync.Mutex
	apiKey  string
	methods map[string]Method
	calls   map[string][]json.RawMessage
	peers   map[*peer]bool
	files   map[string]file
	items   map[string]map[string]json.RawMessage
	klipper klipper
}

type file struct {
	data     []byte
	modified time.Time
}

// Start serves on a free port. Klipper is ready and idle, and has no macros.
func Start() (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &Server{
		listener: listener,
		methods:  map[string]Method{},
		calls:    map[string][]json.RawMessage{},
		peers:    map[*peer]bool{},
		files:    map[string]file{},
		items:    map[string]map[string]json.RawMessage{},
	}
	s.life, s.stop = context.WithCancel(context.Background())
	s.addConnectionMethods()
	s.addDatabase()
	s.addKlipper()
	routes := http.NewServeMux()
	routes.HandleFunc("GET /websocket", s.serveWebsocket)
	routes.HandleFunc("GET /server/files/gcodes/{name...}", s.serveFile)
	s.http = &http.Server{Handler: routes, ReadHeaderTimeout: time.Minute}
	s.workers.Go(func() { _ = s.http.Serve(listener) })
	return s, nil
}

// URL returns the websocket's address.
func (s *Server) URL() string { return "ws://" + s.listener.Addr().String() + "/websocket" }

// Close stops the server and waits for its handlers.
func (s *Server) Close() error {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	err := s.http.Close()
	s.workers.Wait()
	return err
}

// RequireKey makes later logins and downloads need an API key.
func (s *Server) RequireKey(key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.apiKey = key
}

func (s *Server) admits(key string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.apiKey == "" || key == s.apiKey
}

// Handle adds or replaces a method, and returns the one that it replaces.
func (s *Server) Handle(name string, method Method) (previous Method) {
	s.mu.Lock()
	defer s.mu.Unlock()
	previous, s.methods[name] = s.methods[name], method
	return previous
}

// handle is Handle for a method whose parameters are a P.
func handle[P any](s *Server, name string, method func(context.Context, P) (any, error)) {
	s.Handle(name, func(ctx context.Context, raw json.RawMessage) (any, error) {
		var params P
		if raw != nil {
			if err := json.Unmarshal(raw, &params); err != nil {
				return nil, err
			}
		}
		return method(ctx, params)
	})
}

// Calls returns the parameters of the latest calls of a method, oldest first.
// A call is listed as soon as it arrives.
func (s *Server) Calls(method string) []json.RawMessage {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.calls[method])
}

// Await returns once done reports true. It asks again whenever a call arrives
// or is answered.
func (s *Server) Await(ctx context.Context, done func() bool) error {
	for {
		_, changed := s.activity.Get()
		if done() {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// PutFile stores a G-code file, and announces it as an upload does.
func (s *Server) PutFile(name string, data []byte) {
	now := time.Now()
	s.mu.Lock()
	s.files[name] = file{data, now}
	s.mu.Unlock()
	s.Notify("notify_filelist_changed", Fields{
		"action": "create_file",
		"item":   Fields{"root": "gcodes", "path": name, "size": len(data), "modified": float64(now.UnixMicro()) / 1e6},
	})
}

func (s *Server) serveFile(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	f, found := s.files[r.PathValue("name")]
	s.mu.Unlock()
	switch {
	case !s.admits(r.Header.Get("X-Api-Key")):
		http.Error(w, "Unauthorized", http.StatusUnauthorized)
	case !found:
		http.NotFound(w, r)
	default:
		http.ServeContent(w, r, "", f.modified, bytes.NewReader(f.data))
	}
}

// encode is for values that the program itself made.
func encode(value any) json.RawMessage {
	data, err := json.Marshal(value)
	if err != nil {
		panic(fmt.Sprintf("standin: %v", err))
	}
	return data
}
