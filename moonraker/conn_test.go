package moonraker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gorilla/websocket"
)

// pipe connects to a peer that answers each message with what reply returns.
func pipe(t *testing.T, reply func(message) string) *Conn {
	near, far := net.Pipe()
	go func() {
		peer := &unixTransport{far, bufio.NewReader(far)}
		for data, err := peer.read(); err == nil; data, err = peer.read() {
			m, _ := parseMessage(data)
			if text := reply(m); text != "" {
				_, _ = io.WriteString(far, text+"\x03")
			}
		}
	}()
	c := newConn(&unixTransport{near, bufio.NewReader(near)}, Options{}, func(*Conn, message) {})
	t.Cleanup(func() { c.Close() })
	return c
}

func result(m message, value string) string {
	return fmt.Sprintf(`{"jsonrpc": "2.0", "id": %s, "result": %s}`, m.ID, value)
}

func TestASilentPeerIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		err := pipe(t, func(message) string { return "" }).GCode(t.Context(), "G28")
		if !errors.Is(err, ErrDisconnected) || !errors.Is(err, errSilent) || time.Since(began) > 40*time.Second {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
	})
}

func TestAScriptMayTakeHoursWhileOtherCallsMayNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := pipe(t, func(m message) string {
			if m.Method == "server.info" {
				return result(m, "{}")
			}
			return ""
		})
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Hour)
		defer cancel()
		for _, call := range []struct {
			method string
			lasts  time.Duration
		}{{gcodeMethod, 2 * time.Hour}, {"server.config", time.Minute}} {
			began := time.Now()
			err := c.Call(ctx, call.method, nil, nil)
			if !errors.Is(err, context.DeadlineExceeded) || time.Since(began) != call.lasts {
				t.Errorf("%s after %v: %v", call.method, time.Since(began), err)
			}
			ctx = t.Context()
		}
	})
}

func TestPythonsNonFiniteNumbersBecomeNull(t *testing.T) {
	c := pipe(t, func(m message) string { return result(m, `[NaN, -Infinity, "NaN \" Infinity", 1]`) })
	var got []any
	if err := c.Call(t.Context(), "x", nil, &got); err != nil || fmt.Sprint(got) != `[<nil> <nil> NaN " Infinity 1]` {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestKlippersOwnSocketIsRecognisedAsWrong(t *testing.T) {
	c := pipe(t, func(message) string { return `{"id": 1, "error": {"message": "webhooks: No registered callback"}}` })
	if err := c.Call(t.Context(), "x", nil, nil); !strings.Contains(Advice(err), "Klipper's socket") {
		t.Errorf("%v: %s", err, Advice(err))
	}
}

func TestAnEndlessMessageIsRefused(t *testing.T) {
	huge := strings.Repeat("x", maxMessage+1)
	if err := pipe(t, func(message) string { return huge }).Call(t.Context(), "x", nil, nil); !errors.Is(err, errTooLarge) {
		t.Errorf("unix socket: %v", err)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if conn, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
			defer conn.Close()
			_, _, _ = conn.ReadMessage()
			_ = conn.WriteMessage(websocket.TextMessage, []byte(huge))
		}
	}))
	defer server.Close()
	if _, err := Dial(t.Context(), Options{URL: "ws" + server.URL[len("http"):]}); !errors.Is(err, errTooLarge) {
		t.Errorf("websocket: %v", err)
	}
}

func TestAStuckHandlerLosesItsOldestMessages(t *testing.T) {
	var got []string
	q := &queue{handle: func(_ context.Context, n Notification) { got = append(got, n.Method) }}
	warnings := 0
	for n := range maxQueued + 10 {
		if _, overflowed := q.push(Notification{Method: fmt.Sprint(n)}); overflowed {
			warnings++
		}
	}
	if q.drain(t.Context()); len(got) != maxQueued || got[0] != "10" || warnings != 1 {
		t.Errorf("%d messages from %s on, %d warnings", len(got), got[0], warnings)
	}
}

func FuzzParseMessage(f *testing.F) {
	f.Add([]byte(`{"jsonrpc": "2.0", "id": 1, "result": [NaN, "\\"]}`))
	f.Add([]byte(`{"jsonrpc": "2.0", "method": "x", "error": 3}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := parseMessage(data); err == nil && m.Version != "2.0" {
			t.Errorf("accepted %q", data)
		}
	})
}
