package standin

import (
	"context"
	"encoding/json"
	"net/http"
)

const maxPost = 1 << 20

// ServeRPC answers a page's POST to /server/jsonrpc. It passes on requests to
// the agent and G-code, and nothing else.
func (s *Server) ServeRPC(w http.ResponseWriter, r *http.Request) {
	var request message
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxPost)).Decode(&request); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	var method Method
	switch request.Method {
	case "server.extensions.request":
		method = s.passOn
	case "printer.gcode.script":
		s.mu.Lock()
		method = s.methods[request.Method]
		s.mu.Unlock()
	}
	reply := replyTo(r.Context(), method, request)
	reply.Version = "2.0"
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(encode(reply))
}

func (s *Server) passOn(ctx context.Context, raw json.RawMessage) (any, error) {
	var params struct {
		Method    string
		Arguments Fields
	}
	if err := json.Unmarshal(raw, &params); err != nil {
		return nil, err
	}
	return s.Request(ctx, params.Method, params.Arguments)
}
