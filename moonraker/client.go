package moonraker

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"spoolagent/internal/util/safetext"
	"spoolagent/internal/util/watch"
)

const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 2 * time.Second
	// A connection that lasts this long ends an outage, so that the next
	// failure is news again.
	steadyAfter = 30 * time.Second
)

// State says whether a [Client] can make calls.
type State struct {
	Connected bool
	// Session counts the connections made. When it changes, Moonraker may have
	// restarted and notifications may have been missed.
	Session uint64
	// Err is why there is no connection. It is nil before the first attempt.
	Err error
}

// Client is an agent that reconnects for ever. It is safe for concurrent use.
type Client struct {
	options Options
	state   watch.Value[State]
	conn    atomic.Pointer[Conn]
	// logged holds the kinds of failure already logged in this outage.
	logged map[string]bool

	mu       sync.Mutex
	queues   map[string][]*queue
	remotes  []string
	answers  map[string]RequestHandler
	requests chan struct{}
	handlers sync.WaitGroup
}

// New returns a client that connects once Run is called.
func New(o Options) *Client {
	return &Client{
		options:  o,
		logged:   map[string]bool{},
		queues:   map[string][]*queue{},
		answers:  map[string]RequestHandler{},
		requests: make(chan struct{}, maxRequests),
	}
}

// State returns the newest state, and a channel that is closed once there is a
// newer one.
func (c *Client) State() (State, <-chan struct{}) { return c.state.Get() }

// Run keeps the client connected until ctx ends, and then waits for the
// handlers to return.
func (c *Client) Run(ctx context.Context) error {
	defer c.handlers.Wait()
	for retry := firstRetry; ; retry = min(2*retry, lastRetry) {
		began := time.Now()
		connected, err := c.serve(ctx)
		state, _ := c.state.Get()
		if ctx.Err() != nil {
			c.state.Set(State{Session: state.Session, Err: ErrDisconnected})
			return ctx.Err()
		}
		if connected && time.Since(began) > steadyAfter {
			retry = firstRetry
			clear(c.logged)
		}
		advice := Advice(err)
		if state.Connected || state.Err == nil || Advice(state.Err) != advice {
			c.state.Set(State{Session: state.Session, Err: err})
		}
		if c.isNews(advice) {
			delete(c.logged, connectedNews)
			c.options.Log.Warn().Str("cause", safetext.Line(err.Error())).Str("to_do", advice).
				Msg("No connection to Moonraker; trying again until there is one")
		}
		select {
		case <-time.After(retry):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

const connectedNews = "connected"

func (c *Client) isNews(kind string) bool {
	known := c.logged[kind]
	c.logged[kind] = true
	return !known
}

// serve makes one connection, and returns why it failed or ended.
func (c *Client) serve(ctx context.Context) (connected bool, err error) {
	conn, err := dial(ctx, c.options, "agent", func(conn *Conn, m message) { c.dispatch(ctx, conn, m) })
	if err != nil {
		return false, err
	}
	defer conn.Close()
	// A remote method may be called, and want to answer, the moment that it is
	// registered.
	c.conn.Store(conn)
	defer c.conn.Store(nil)
	c.mu.Lock()
	remotes := c.remotes
	c.mu.Unlock()
	for _, name := range remotes {
		if err := conn.Call(ctx, registerMethod, map[string]string{"method_name": name}, nil); IsNotFound(err) {
			return false, ErrTooOld
		} else if err != nil {
			return false, fmt.Errorf("register %s: %w", name, err)
		}
	}
	state, _ := c.state.Get()
	c.state.Set(State{Connected: true, Session: state.Session + 1})
	if c.isNews(connectedNews) {
		c.options.Log.Info().Msg("Connected to Moonraker")
	}
	select {
	case <-ctx.Done():
		return true, ctx.Err()
	case <-conn.life.Done():
		return true, context.Cause(conn.life)
	}
}

// Call is [Conn.Call] on the present connection. With none, it returns
// [ErrDisconnected] at once.
func (c *Client) Call(ctx context.Context, method string, params, result any) error {
	conn := c.conn.Load()
	if conn == nil {
		return ErrDisconnected
	}
	return conn.Call(ctx, method, params, result)
}

// GCode is [Conn.GCode] on the present connection.
func (c *Client) GCode(ctx context.Context, script string) error {
	conn := c.conn.Load()
	if conn == nil {
		return ErrDisconnected
	}
	return conn.GCode(ctx, script)
}

// OpenGCode is [Conn.OpenGCode] on the present connection.
func (c *Client) OpenGCode(ctx context.Context, name string) (*File, error) {
	conn := c.conn.Load()
	if conn == nil {
		return nil, ErrDisconnected
	}
	return conn.OpenGCode(ctx, name)
}

// SendEvent tells Moonraker's other clients of something, as notify_agent_event.
func (c *Client) SendEvent(ctx context.Context, event string, data any) error {
	return c.Call(ctx, "connection.send_event", struct {
		Event string `json:"event"`
		Data  any    `json:"data,omitempty"`
	}{event, data}, nil)
}
