package api

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/gorilla/websocket"
)

const (
	pingEvery = 20 * time.Second
	// backlog is how many events may wait. Spoolman stalls behind a listener
	// that does not read, so one that falls further behind is cut off.
	backlog = 256
	// Spoolman does not notice a listener leave in its first half second, and
	// an event that it fails to send to one is lost for all the others.
	shortestStay = 600 * time.Millisecond
)

// Event is one change on the server. Only the record of its Kind is set.
type Event struct {
	Kind     Kind
	Deleted  bool
	Vendor   Vendor
	Filament Filament
	Spool    Spool
}

// Feed delivers the server's changes, in order.
type Feed struct {
	// Events is closed as soon as an event may have been missed.
	Events <-chan *Event
	conn   *websocket.Conn
	opened time.Time
}

// Listen opens a feed of every change from now on.
func (c *Client) Listen(ctx context.Context) (*Feed, error) {
	dialer := websocket.Dialer{NetDialContext: c.dial, HandshakeTimeout: dialTimeout}
	conn, _, err := dialer.DialContext(ctx, "ws"+strings.TrimPrefix(c.base, "http")+"/api/v1/", c.header)
	if err != nil {
		return nil, err
	}
	events, ended := make(chan *Event, backlog), make(chan struct{})
	go ping(conn, ended)
	go func() {
		defer close(ended)
		defer close(events)
		defer conn.Close()
		receive(conn, events)
	}()
	return &Feed{Events: events, conn: conn, opened: time.Now()}, nil
}

// Close ends the feed. It waits a moment if that has only just been opened.
func (f *Feed) Close() {
	time.Sleep(shortestStay - time.Since(f.opened))
	_ = f.conn.Close()
}

func ping(conn *websocket.Conn, ended <-chan struct{}) {
	for {
		select {
		case <-ended:
			return
		case <-time.After(pingEvery):
			// A ping that fails shows as a missing pong.
			_ = conn.WriteControl(websocket.PingMessage, nil, time.Now().Add(dialTimeout))
		}
	}
}

func receive(conn *websocket.Conn, events chan<- *Event) {
	alive := func(string) error { return conn.SetReadDeadline(time.Now().Add(pingEvery + requestTimeout)) }
	conn.SetReadLimit(maxRecord)
	conn.SetPongHandler(alive)
	for alive("") == nil {
		_, message, err := conn.ReadMessage()
		if err != nil {
			return
		}
		event, err := parseEvent(message)
		if err != nil {
			return
		}
		if event == nil {
			continue
		}
		select {
		case events <- event:
		default:
			return
		}
	}
}

// parseEvent returns nil for a message that is not about a record.
func parseEvent(message []byte) (*Event, error) {
	var m struct {
		Type     string          `json:"type"`
		Resource Kind            `json:"resource"`
		Payload  json.RawMessage `json:"payload"`
	}
	if err := json.Unmarshal(message, &m); err != nil {
		return nil, err
	}
	e := &Event{Kind: m.Resource, Deleted: m.Type == "deleted"}
	switch e.Kind {
	case Vendors:
		return e, parseRecord(m.Payload, &e.Vendor)
	case Filaments:
		return e, parseRecord(m.Payload, &e.Filament)
	case Spools:
		return e, parseRecord(m.Payload, &e.Spool)
	}
	return nil, nil
}

func parseRecord[T record](data []byte, into *T) error {
	err := json.Unmarshal(data, into)
	_, err = whole(*into, err)
	return err
}
