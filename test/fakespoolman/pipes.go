package fakespoolman

import (
	"context"
	"net"
	"net/http"
	"testing"

	"spoolagent/internal/spoolman/api"
)

// pipes is a listener in memory, so that a test can run on a clock of its own.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
}

// ServePipes serves a handler until the test ends, and returns the way to reach it.
func ServePipes(t testing.TB, handler http.Handler) api.Dialer {
	p := pipes{make(chan net.Conn), make(chan struct{})}
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(p) }()
	t.Cleanup(func() { _ = server.Close() })
	return func(ctx context.Context, _, _ string) (net.Conn, error) {
		near, far := net.Pipe()
		select {
		case p.conns <- far:
			return near, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (p pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p pipes) Close() error   { close(p.closed); return nil }
func (p pipes) Addr() net.Addr { return &net.TCPAddr{} }
