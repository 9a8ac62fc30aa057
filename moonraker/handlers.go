package moonraker

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
)

const (
	// maxRequests is how many requests may be in their handlers at once.
	maxRequests = 32
	// A handler may fall this far behind before it loses its oldest messages.
	maxQueued      = 4096
	maxQueuedBytes = maxMessage
)

// Notification is a message that wants no answer.
type Notification struct {
	Method string
	// Params is an array for Moonraker's own notifications, and an object of
	// the macro's arguments for a remote method. It may be empty.
	Params json.RawMessage
}

// RequestHandler answers server.extensions.request. Its context ends with the
// connection. An [*Error] chooses its own code; other errors are sent as 400.
type RequestHandler func(ctx context.Context, arguments json.RawMessage) (result any, err error)

// OnNotification calls handle with each notification of the given methods, one
// at a time and in the order received. A slow handler delays only itself, and
// may make calls. Its context is that of Run.
func (c *Client) OnNotification(handle func(context.Context, Notification), methods ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	q := &queue{handle: handle}
	for _, method := range methods {
		c.queues[method] = append(c.queues[method], q)
	}
}

// OnRemoteMethod is OnNotification for methods that macros call with
// action_call_remote_method. It must be called before Run.
func (c *Client) OnRemoteMethod(handle func(context.Context, Notification), methods ...string) {
	c.OnNotification(handle, methods...)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remotes = append(c.remotes, methods...)
}

// OnRequest sets the handler for one method of server.extensions.request.
// Handlers run concurrently.
func (c *Client) OnRequest(method string, handle RequestHandler) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answers[method] = handle
}

// dispatch runs on the goroutine that reads, so it waits for no handler.
func (c *Client) dispatch(ctx context.Context, conn *Conn, m message) {
	c.mu.Lock()
	queues, handle := c.queues[m.Method], c.answers[m.Method]
	c.mu.Unlock()
	if m.ID != nil {
		c.answer(conn, m, handle)
		return
	}
	for _, q := range queues {
		idle, overflowed := q.push(Notification{m.Method, m.Params})
		if overflowed {
			c.options.Log.Warn().Str("method", m.Method).Msg("Notifications come faster than they are handled; dropping the oldest")
		}
		if idle {
			c.handlers.Go(func() { q.drain(ctx) })
		}
	}
}

// answer replies even to a request that it cannot serve, since Moonraker would
// keep its caller waiting for ever.
func (c *Client) answer(conn *Conn, request message, handle RequestHandler) {
	reply := func(result json.RawMessage, refusal *Error) {
		// This fails only once the connection, and so the caller, is gone.
		_ = conn.send(conn.life, message{ID: request.ID, Result: result, Error: refusal})
	}
	if handle == nil {
		reply(nil, &Error{codeNotFound, "Method not found"})
		return
	}
	select {
	case c.requests <- struct{}{}:
		c.handlers.Go(func() {
			defer func() { <-c.requests }()
			reply(encodeAnswer(handle(conn.life, request.Params)))
		})
	default:
		reply(nil, &Error{503, "Too many requests at once"})
	}
}

func encodeAnswer(result any, err error) (json.RawMessage, *Error) {
	var refusal *Error
	if errors.As(err, &refusal) {
		return nil, &Error{refusal.Code, err.Error()}
	}
	if err != nil {
		return nil, &Error{400, err.Error()}
	}
	data, err := json.Marshal(result)
	if err != nil {
		return nil, &Error{500, err.Error()}
	}
	if string(data) == "null" {
		// Moonraker takes a null result for a failure.
		return json.RawMessage(`"ok"`), nil
	}
	return data, nil
}

// queue holds the notifications that one handler has yet to see.
type queue struct {
	handle func(context.Context, Notification)

	mu       sync.Mutex
	waiting  []Notification
	bytes    int
	draining bool
	lossy    bool
}

// push reports whether the caller must start drain, and whether this is the
// first loss since the queue was last empty.
func (q *queue) push(n Notification) (idle, overflowed bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, n)
	q.bytes += len(n.Params)
	wasLossy := q.lossy
	for len(q.waiting) > maxQueued || q.bytes > maxQueuedBytes {
		q.shift()
		q.lossy = true
	}
	idle, q.draining = !q.draining, true
	return idle, q.lossy && !wasLossy
}

func (q *queue) shift() Notification {
	n := q.waiting[0]
	q.waiting[0] = Notification{}
	q.waiting = q.waiting[1:]
	q.bytes -= len(n.Params)
	return n
}

func (q *queue) drain(ctx context.Context) {
	for {
		q.mu.Lock()
		if len(q.waiting) == 0 || ctx.Err() != nil {
			q.draining, q.lossy = false, false
			q.mu.Unlock()
			return
		}
		n := q.shift()
		q.mu.Unlock()
		q.handle(ctx, n)
	}
}
