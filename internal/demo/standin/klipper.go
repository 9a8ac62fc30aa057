package standin

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"spoolagent/moonraker"
)

// Fields is a JSON object, such as some of the status of a Klipper object.
type Fields map[string]any

type status map[string]map[string]json.RawMessage

type klipper struct {
	state  string
	status status
	// clock stands in for Klipper's event time. It ticks with each change.
	clock float64
	run   func(ctx context.Context, script string) error
}

var errNoKlipper = &moonraker.Error{Code: 503, Message: "Klippy Host not connected"}

type objectsParams struct {
	Objects map[string][]string `json:"objects"`
}

type scriptParams struct {
	Script string `json:"script"`
}

func (s *Server) addKlipper() {
	s.klipper = klipper{state: "ready", status: status{}}
	s.SetStatus("print_stats", Fields{"state": "standby", "filename": "", "filament_used": 0})
	s.SetStatus("toolhead", Fields{"extruder": "extruder"})
	s.SetStatus("gcode_move", Fields{"extrude_factor": 1})
	s.SetStatus("configfile", Fields{"config": Fields{}, "settings": Fields{}})

	handle(s, "printer.gcode.script", s.runScript)
	handle(s, "server.info", func(context.Context, struct{}) (any, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		return Fields{"klippy_state": s.klipper.state, "klippy_connected": s.klipper.state == "ready", "components": []string{}}, nil
	})
	handleReady(s, "printer.gcode.help", func(*peer, struct{}) Fields { return Fields{} })
	handleReady(s, "printer.objects.list", func(*peer, struct{}) Fields {
		return Fields{"objects": slices.Sorted(maps.Keys(s.klipper.status))}
	})
	handleReady(s, "printer.objects.query", func(_ *peer, params objectsParams) Fields {
		return s.klipper.query(params.Objects)
	})
	handleReady(s, "printer.objects.subscribe", func(p *peer, params objectsParams) Fields {
		p.subscription = params.Objects
		return s.klipper.query(params.Objects)
	})
}

// handleReady adds a method that needs Klipper. It runs with the mutex held.
func handleReady[P any](s *Server, name string, method func(*peer, P) Fields) {
	handle(s, name, func(ctx context.Context, params P) (any, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.klipper.state != "ready" {
			return nil, errNoKlipper
		}
		return method(peerOf(ctx), params), nil
	})
}

// query gives null for a field that does not exist, as Klipper does.
func (k *klipper) query(objects map[string][]string) Fields {
	reply := status{}
	for object, fields := range objects {
		reply[object] = map[string]json.RawMessage{}
		if fields == nil {
			maps.Copy(reply[object], k.status[object])
		}
		for _, field := range fields {
			reply[object][field] = k.status[object][field]
		}
	}
	return Fields{"eventtime": k.clock, "status": reply}
}

// OnGCode sets what runs each script. Scripts run one at a time, so run can
// block to play a busy printer. Without it, every script succeeds.
func (s *Server) OnGCode(run func(ctx context.Context, script string) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.klipper.run = run
}

func (s *Server) runScript(ctx context.Context, params scriptParams) (any, error) {
	s.gcodeLock.Lock()
	defer s.gcodeLock.Unlock()
	s.mu.Lock()
	state, run := s.klipper.state, s.klipper.run
	s.mu.Unlock()
	switch {
	case state != "ready":
		return nil, errNoKlipper
	case run == nil:
		return "ok", nil
	}
	return "ok", run(ctx, params.Script)
}

// Scripts returns the latest G-code scripts received, oldest first.
func (s *Server) Scripts() []string {
	var scripts []string
	for _, call := range s.Calls("printer.gcode.script") {
		var params scriptParams
		if json.Unmarshal(call, &params) == nil {
			scripts = append(scripts, params.Script)
		}
	}
	return scripts
}

// Respond shows a line on the console.
func (s *Server) Respond(line string) { s.Notify("notify_gcode_response", line) }

// SetStatus changes some fields of a Klipper object, and tells subscribers. It
// adds an object that is new, which clients notice when Klipper next starts.
func (s *Server) SetStatus(object string, fields Fields) {
	s.mu.Lock()
	defer s.mu.Unlock()
	k := &s.klipper
	k.clock++
	if k.status[object] == nil {
		k.status[object] = map[string]json.RawMessage{}
	}
	changed := map[string]json.RawMessage{}
	for field, value := range fields {
		if raw := encode(value); !bytes.Equal(raw, k.status[object][field]) {
			k.status[object][field], changed[field] = raw, raw
		}
	}
	for p := range s.peers {
		wanted, subscribed := p.subscription[object]
		news := maps.Clone(changed)
		maps.DeleteFunc(news, func(field string, _ json.RawMessage) bool {
			return wanted != nil && !slices.Contains(wanted, field)
		})
		if subscribed && len(news) > 0 {
			p.send(message{Method: "notify_status_update", Params: encode([]any{status{object: news}, k.clock})})
		}
	}
}

// StopKlipper disconnects Klipper, which ends every subscription. The status
// is kept; a caller that wants it reset sets it before StartKlipper.
func (s *Server) StopKlipper() {
	s.mu.Lock()
	s.klipper.state = "disconnected"
	for p := range s.peers {
		p.subscription = nil
	}
	s.mu.Unlock()
	s.Notify("notify_klippy_disconnected")
}

// StartKlipper makes Klipper ready again.
func (s *Server) StartKlipper() {
	s.mu.Lock()
	s.klipper.state = "ready"
	s.mu.Unlock()
	s.Notify("notify_klippy_ready")
}
