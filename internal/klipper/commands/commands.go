// Package commands carries a user's commands to the parts of the agent that
// obey them. A command comes from the macro of its name, or from Moonraker's
// server.extensions.request, and so always under Moonraker's authorisation.
package commands

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper"
	"spoolagent/internal/util/safetext"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
)

const (
	// remoteMethod is what the forwarding macros call.
	remoteMethod = "spoolagent_command"
	// timeLimit bounds every handler's context.
	timeLimit = 2 * time.Minute
	// headStart is how long a macro's handler runs before the next one begins.
	// Quick commands so take effect in order, and a slow one blocks no other.
	headStart  = time.Second
	maxRunning = 16
)

// Handler obeys a command. Its answer or error is one line for the user, which
// may hold untrusted text. Handlers may run concurrently.
type Handler func(ctx context.Context, p Params) (answer string, err error)

// Answer is what server.extensions.request returns for a [Handler].
type Answer struct {
	Message string `json:"message"`
}

// Console is where a macro's answer goes.
type Console interface {
	Say(text string)
	Error(text string)
}

// Registry holds the handlers. Add them before the client runs.
type Registry struct {
	// ForJob runs a command that came with JOB=, as from a held job's prompt.
	ForJob func(ctx context.Context, id string, obey func() error) error

	client   *moonraker.Client
	console  Console
	log      zerolog.Logger
	handlers map[string]Handler
	running  chan struct{}
	tasks    sync.WaitGroup

	mu sync.Mutex
	// heard is the number of the macros' latest command, and obeying counts
	// those under way.
	heard, obeying int
	progress       watch.Value[struct{}]
}

// New returns a registry with no handlers.
func New(client *moonraker.Client, console Console, log zerolog.Logger) *Registry {
	r := &Registry{
		client: client, console: console, log: log,
		handlers: map[string]Handler{}, running: make(chan struct{}, maxRunning),
	}
	client.OnRemoteMethod(r.fromMacro, remoteMethod)
	return r
}

// Close waits for the handlers, after the client has stopped.
func (r *Registry) Close() error {
	r.tasks.Wait()
	return nil
}

// Handle sets the handler of a command such as SPOOL_LINK.
func (r *Registry) Handle(name string, handle Handler) {
	handle = r.withJob(handle)
	r.handlers[name] = handle
	HandleData(r, name, func(ctx context.Context, p Params) (Answer, error) {
		message, err := handle(ctx, p)
		return Answer{message}, err
	})
}

func (r *Registry) withJob(handle Handler) Handler {
	return func(ctx context.Context, p Params) (answer string, err error) {
		id := p["JOB"]
		if id == "" || r.ForJob == nil {
			return handle(ctx, p)
		}
		delete(p, "JOB")
		err = r.ForJob(ctx, id, func() (err error) {
			answer, err = handle(ctx, p)
			return err
		})
		return answer, err
	}
}

// HandleData sets the handler of a command that has no macro, and whose result
// is sent as JSON. The name is accepted as given and in lower case.
func HandleData[T any](r *Registry, name string, handle func(context.Context, Params) (T, error)) {
	serve := func(ctx context.Context, arguments json.RawMessage) (any, error) {
		p, err := parseParams(arguments)
		if err != nil {
			return nil, err
		}
		ctx, cancel := context.WithTimeout(ctx, timeLimit)
		defer cancel()
		return handle(ctx, p)
	}
	r.client.OnRequest(name, serve)
	r.client.OnRequest(strings.ToLower(name), serve)
}

func (r *Registry) fromMacro(ctx context.Context, n moonraker.Notification) {
	var call struct {
		Number  int             `json:"number"`
		Command string          `json:"command"`
		Params  json.RawMessage `json:"params"`
	}
	if err := json.Unmarshal(n.Params, &call); err != nil {
		r.log.Warn().Err(err).Msg("A macro sent a command that cannot be read")
		return
	}
	select {
	case r.running <- struct{}{}:
	default:
		r.console.Error(call.Command + ": too many commands are under way; try again")
		return
	}
	r.note(func() { r.heard, r.obeying = call.Number, r.obeying+1 })
	done := make(chan struct{})
	r.tasks.Go(func() {
		defer func() { <-r.running }()
		var receipt sync.WaitGroup
		// If this fails, Klipper is gone or says itself that it got no answer.
		receipt.Go(func() { _ = r.client.GCode(ctx, fmt.Sprintf("_SPOOLAGENT_RECEIPT NUMBER=%d", call.Number)) })
		r.obey(ctx, call.Command, call.Params)
		r.note(func() { r.obeying-- })
		close(done)
		receipt.Wait()
	})
	select {
	case <-done:
	case <-time.After(headStart):
	}
}

func (r *Registry) note(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
	r.progress.Set(struct{}{})
}

// Obeyed reports whether the macros' commands up to that number have all taken
// effect. The channel is closed when that may have changed.
func (r *Registry) Obeyed(number int) (bool, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, changed := r.progress.Get()
	return r.heard >= number && r.obeying == 0, changed
}

func (r *Registry) obey(ctx context.Context, name string, arguments json.RawMessage) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	var answer string
	p, err := parseParams(arguments)
	if err == nil {
		answer, err = r.Do(ctx, name, p)
	}
	if err != nil {
		r.log.Info().Str("command", safetext.Line(name)).Str("cause", safetext.Line(err.Error())).Msg("Refused a command")
		r.console.Error(name + ": " + err.Error())
	} else if answer != "" {
		r.console.Say(answer)
	}
}

// Call sends a command to the running agent, as another program would. For a
// [Handler], result is an [Answer].
func Call[T any](ctx context.Context, client klipper.Caller, name string, p Params, result *T) error {
	return client.Call(ctx, "server.extensions.request", struct {
		Agent     string `json:"agent"`
		Method    string `json:"method"`
		Arguments Params `json:"arguments,omitempty"`
	}{"spoolagent", name, p}, result)
}
