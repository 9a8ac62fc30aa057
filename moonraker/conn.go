package moonraker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	connectTimeout = 15 * time.Second
	callTimeout    = time.Minute
	// A connection that was silent for one quietPeriod is asked for a sign of
	// life, and dropped if it stays silent for two more.
	quietPeriod = 10 * time.Second

	gcodeMethod    = "printer.gcode.script"
	registerMethod = "connection.register_remote_method"
)

var errSilent = errors.New("no sign of life from Moonraker")

// Conn is one connection. It is safe for concurrent use, and no call waits for
// another's answer.
type Conn struct {
	options   Options
	transport transport
	// incoming takes requests and notifications. It must not block.
	incoming func(*Conn, message)
	// life ends with the connection, and its cause says why.
	life    context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup
	outbox  chan []byte
	heard   atomic.Bool

	mu      sync.Mutex
	lastID  uint64
	pending map[string]chan message
}

// Dial connects as an ordinary client, so it works while the agent of the same
// name is running. ctx bounds only the connecting. The caller must close the
// connection.
func Dial(ctx context.Context, o Options) (*Conn, error) {
	return dial(ctx, o, "other", func(*Conn, message) {})
}

func dial(ctx context.Context, o Options, kind string, incoming func(*Conn, message)) (*Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	t, err := dialTransport(ctx, o.URL)
	if err != nil {
		return nil, fmt.Errorf("connect to Moonraker: %w", err)
	}
	c := newConn(t, o, incoming)
	err = c.Call(ctx, "server.connection.identify", struct {
		Name    string `json:"client_name"`
		Version string `json:"version"`
		Type    string `json:"type"`
		URL     string `json:"url"`
		APIKey  string `json:"api_key,omitempty"`
	}{Name: o.Name, Version: o.Version, Type: kind, APIKey: o.APIKey}, nil)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("log in to Moonraker: %w", err), c.Close())
	}
	return c, nil
}

func newConn(t transport, o Options, incoming func(*Conn, message)) *Conn {
	c := &Conn{options: o, transport: t, incoming: incoming, outbox: make(chan []byte), pending: map[string]chan message{}}
	c.life, c.end = context.WithCancelCause(context.Background())
	for _, work := range []func() error{c.readAll, c.writeAll, c.watchPeer} {
		c.workers.Go(func() {
			c.end(fmt.Errorf("%w: %w", ErrDisconnected, work()))
			t.Close()
		})
	}
	return c
}

// Close ends the connection and fails the calls that wait on it.
func (c *Conn) Close() error {
	c.end(ErrDisconnected)
	c.workers.Wait()
	return nil
}

// Call runs a method and decodes its answer into result. Either of params and
// result may be nil. A refusal is an [*Error]. Every call but a G-code script
// is given up after a minute.
func (c *Conn) Call(ctx context.Context, method string, params, result any) error {
	if method != gcodeMethod {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, callTimeout)
		defer cancel()
	}
	request := message{Method: method}
	if params != nil {
		var err error
		if request.Params, err = json.Marshal(params); err != nil {
			return fmt.Errorf("encode %s: %w", method, err)
		}
	}
	reply, err := c.exchange(ctx, request)
	switch {
	case err != nil:
		return err
	case reply.Error != nil:
		return reply.Error
	case result == nil:
		return nil
	}
	if err := json.Unmarshal(reply.Result, result); err != nil {
		return fmt.Errorf("decode the answer to %s: %w", method, err)
	}
	return nil
}

// GCode runs a script and returns when it has ended, which may be minutes
// later if Klipper is heating. Ending ctx does not withdraw the script. Each
// line is a command, so the caller must quote any text that it did not write.
func (c *Conn) GCode(ctx context.Context, script string) error {
	return c.Call(ctx, gcodeMethod, map[string]string{"script": script}, nil)
}

// CheckAge returns [ErrTooOld] for a Moonraker that an agent cannot work with. It
// goes by what Moonraker can do, since vendors' copies have no usual version.
func (c *Conn) CheckAge(ctx context.Context) error {
	// With no name to register, one that has the method refuses for that reason.
	if IsNotFound(c.Call(ctx, registerMethod, struct{}{}, nil)) {
		return ErrTooOld
	}
	return nil
}

func (c *Conn) exchange(ctx context.Context, request message) (message, error) {
	answer := make(chan message, 1)
	c.mu.Lock()
	c.lastID++
	id := strconv.FormatUint(c.lastID, 10)
	c.pending[id] = answer
	c.mu.Unlock()
	defer c.takePending(id)

	request.ID = json.RawMessage(id)
	if err := c.send(ctx, request); err != nil {
		return message{}, err
	}
	select {
	case reply := <-answer:
		return reply, nil
	case <-ctx.Done():
		return message{}, fmt.Errorf("wait for %s: %w", request.Method, ctx.Err())
	case <-c.life.Done():
		if len(answer) > 0 {
			return <-answer, nil
		}
		return message{}, context.Cause(c.life)
	}
}

func (c *Conn) takePending(id string) chan message {
	c.mu.Lock()
	defer c.mu.Unlock()
	answer := c.pending[id]
	delete(c.pending, id)
	return answer
}

func (c *Conn) send(ctx context.Context, m message) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	m.Version = "2.0"
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	select {
	case c.outbox <- data:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-c.life.Done():
		return context.Cause(c.life)
	}
}

func (c *Conn) writeAll() error {
	for {
		select {
		case data := <-c.outbox:
			if err := c.transport.write(data); err != nil {
				return err
			}
		case <-c.life.Done():
			return c.life.Err()
		}
	}
}

func (c *Conn) readAll() error {
	for {
		data, err := c.transport.read()
		if err != nil {
			return err
		}
		m, err := parseMessage(data)
		if err != nil {
			return err
		}
		c.heard.Store(true)
		if m.Method != "" {
			c.incoming(c, m)
		} else if answer := c.takePending(string(m.ID)); answer != nil {
			answer <- m
		}
	}
}

// watchPeer returns once the peer is gone. It asks by JSON-RPC because the unix
// socket has no ping, and because a proxy may answer a websocket's.
func (c *Conn) watchPeer() error {
	tick := time.NewTicker(quietPeriod)
	defer tick.Stop()
	for silences := 0; silences < 3; {
		select {
		case <-tick.C:
		case <-c.life.Done():
			return c.life.Err()
		}
		if silences++; c.heard.Swap(false) {
			silences = 0
		}
		if silences == 1 {
			// Any reply will do, and no call is numbered 0.
			if err := c.send(c.life, message{ID: json.RawMessage("0"), Method: "server.info"}); err != nil {
				return err
			}
		}
	}
	return errSilent
}
