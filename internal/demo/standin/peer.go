package standin

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"sync"

	"github.com/gorilla/websocket"

	"spoolagent/moonraker"
)

type message struct {
	Version string           `json:"jsonrpc"`
	ID      json.RawMessage  `json:"id,omitempty"`
	Method  string           `json:"method,omitempty"`
	Params  json.RawMessage  `json:"params,omitempty"`
	Result  json.RawMessage  `json:"result,omitempty"`
	Error   *moonraker.Error `json:"error,omitempty"`
}

// peer is one connection. The server's mutex guards its maps and its name.
type peer struct {
	outbox chan message
	hangUp context.CancelFunc

	agent        string
	remotes      map[string]bool
	subscription map[string][]string
	requests     []chan message
}

type peerKey struct{}

func peerOf(ctx context.Context) *peer { return ctx.Value(peerKey{}).(*peer) }

// send drops a peer that has stopped reading.
func (p *peer) send(m message) {
	m.Version = "2.0"
	select {
	case p.outbox <- m:
	default:
		p.hangUp()
	}
}

func (s *Server) serveWebsocket(w http.ResponseWriter, r *http.Request) {
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	conn.SetReadLimit(16 << 20)
	ctx, hangUp := context.WithCancel(s.life)
	context.AfterFunc(ctx, func() { conn.Close() })
	p := &peer{outbox: make(chan message, 1<<14), hangUp: hangUp, remotes: map[string]bool{}}
	ctx = context.WithValue(ctx, peerKey{}, p)

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.life.Err() != nil {
		return
	}
	s.peers[p] = true
	s.workers.Go(func() { s.read(ctx, conn, p) })
	s.workers.Go(func() {
		for {
			select {
			case m := <-p.outbox:
				if conn.WriteJSON(m) != nil {
					hangUp()
				}
			case <-ctx.Done():
				return
			}
		}
	})
}

func (s *Server) read(ctx context.Context, conn *websocket.Conn, p *peer) {
	var calls sync.WaitGroup
	defer calls.Wait()
	defer p.hangUp()
	for {
		var m message
		err := conn.ReadJSON(&m)
		s.mu.Lock()
		if err != nil {
			delete(s.peers, p)
			s.mu.Unlock()
			return
		}
		if m.Method != "" {
			known := append(s.calls[m.Method], m.Params)
			s.calls[m.Method] = known[max(0, len(known)-maxCalls):]
			method := s.methods[m.Method]
			calls.Go(func() { s.answer(ctx, method, m) })
		} else if n, err := strconv.ParseUint(string(m.ID), 10, 31); err == nil && int(n) < len(p.requests) {
			select {
			case p.requests[n] <- m:
			default:
			}
		}
		s.mu.Unlock()
	}
}

func (s *Server) answer(ctx context.Context, method Method, request message) {
	s.activity.Set(struct{}{})
	defer s.activity.Set(struct{}{})
	peerOf(ctx).send(replyTo(ctx, method, request))
}

func replyTo(ctx context.Context, method Method, request message) message {
	reply := message{ID: request.ID}
	if method == nil {
		reply.Error = notFound("Method not found")
	} else if result, err := method(ctx, request.Params); err == nil {
		reply.Result = encode(result)
	} else if !errors.As(err, &reply.Error) {
		reply.Error = &moonraker.Error{Code: 400, Message: err.Error()}
	}
	return reply
}

func notFound(text string) *moonraker.Error { return &moonraker.Error{Code: -32601, Message: text} }

type identity struct {
	Name   string `json:"client_name"`
	Type   string `json:"type"`
	APIKey string `json:"api_key"`
}

func (s *Server) addConnectionMethods() {
	handle(s, "server.connection.identify", s.identify)
	handle(s, "connection.send_event", func(context.Context, struct{}) (any, error) { return "ok", nil })
	handle(s, "connection.register_remote_method", func(ctx context.Context, params map[string]string) (any, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		peerOf(ctx).remotes[params["method_name"]] = true
		return "ok", nil
	})
}

func (s *Server) identify(ctx context.Context, who identity) (any, error) {
	if !s.admits(who.APIKey) {
		return nil, &moonraker.Error{Code: -32602, Message: "Unauthorized"}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if who.Type == "agent" {
		for other := range s.peers {
			if other.agent == who.Name {
				return nil, errors.New("Agent '" + who.Name + "' already registered and connected")
			}
		}
		peerOf(ctx).agent = who.Name
	}
	return Fields{"connection_id": len(s.peers)}, nil
}

// Notify sends a notification to every client.
func (s *Server) Notify(method string, params ...any) {
	m := message{Method: method}
	if len(params) > 0 {
		m.Params = encode(params)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for p := range s.peers {
		p.send(m)
	}
}

// CallRemote does what action_call_remote_method does in a macro, and reports
// whether an agent has registered the method.
func (s *Server) CallRemote(method string, arguments Fields) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for p := range s.peers {
		if p.remotes[method] {
			p.send(message{Method: method, Params: encode(arguments)})
			return true
		}
	}
	return false
}

// Request does what server.extensions.request does, to the connected agent.
func (s *Server) Request(ctx context.Context, method string, arguments Fields) (json.RawMessage, error) {
	answer := make(chan message, 1)
	if !s.ask(message{Method: method, Params: encode(arguments)}, answer) {
		return nil, errors.New("no agent is connected")
	}
	select {
	case reply := <-answer:
		if reply.Error != nil {
			return nil, reply.Error
		}
		return reply.Result, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *Server) ask(request message, answer chan message) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for p := range s.peers {
		if p.agent != "" {
			request.ID = encode(len(p.requests))
			p.requests = append(p.requests, answer)
			p.send(request)
			return true
		}
	}
	return false
}

// DropConnections hangs up on every client, as a restart of Moonraker does.
func (s *Server) DropConnections() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for p := range s.peers {
		p.hangUp()
		delete(s.peers, p)
	}
}
