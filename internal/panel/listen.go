package panel

import (
	"context"
	"errors"
	"log"
	"net"
	"net/http"
	"slices"
	"sync"
	"syscall"
	"time"
)

// The limits on clients. There are fewer streams than connections, so that a
// plain request always finds room.
const (
	maxConnections = 64
	maxStreams     = 32
	maxHeaderBytes = 32 << 10
	readTimeout    = 10 * time.Second
	writeTimeout   = 10 * time.Second
	idleTimeout    = 30 * time.Second
)

const listenRetry = 2 * time.Second

// Run serves on an address until ctx ends. An address that cannot be had is
// reported once and tried again for ever: the check before a job matters more
// than the panel, and must go on without it.
func (s *Server) Run(ctx context.Context, address string) {
	for reported := ""; ; {
		listener, err := net.Listen("tcp", address)
		if err == nil {
			s.Log.Info().Msgf("the panel is at http://%s/", listener.Addr())
			reported, err = "", s.Serve(ctx, listener)
		}
		if err != nil && err.Error() != reported {
			reported = err.Error()
			s.Log.Error().Msgf("the panel and `spoolagent status` are unavailable until %s can be opened: %s. Everything else keeps working", address, listenAdvice(err))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(listenRetry):
		}
	}
}

func listenAdvice(err error) string {
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return "the port is in use; stop the other program (a second spoolagent, or the demo?) or set `listen` to another port"
	case errors.Is(err, syscall.EACCES):
		return "permission denied; set `listen` to a port above 1023"
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return "this machine does not have that address; in `listen`, use 127.0.0.1 for this machine alone or 0.0.0.0 for the network"
	}
	return err.Error()
}

// Serve answers on a listener until ctx ends, and closes it.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler:        s.handler(),
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       log.New(s.Log, "", 0),
	}
	limitConnections(server)
	defer server.Close()
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}

// crowd keeps the number of connections down by closing the one that has been
// still for longest. Turning newcomers away instead would let a few stalled
// clients lock everyone else out.
type crowd struct {
	mu sync.Mutex
	// plain holds the connections that are not streams, stillest first.
	plain   []net.Conn
	streams int
}

// seat is a request's connection, in its crowd.
type seat struct {
	crowd *crowd
	conn  net.Conn
}

type seatKey struct{}

func limitConnections(server *http.Server) {
	c := &crowd{}
	server.ConnState = c.track
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, seatKey{}, seat{c, conn})
	}
}

// track moves a connection that stirs to the back of the line. One that was
// closed to make room still stirs once, as its read fails, and must not take a
// seat from another.
func (c *crowd) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	seated := c.forget(conn)
	if state == http.StateNew || seated && (state == http.StateActive || state == http.StateIdle) {
		c.plain = append(c.plain, conn)
	}
	if len(c.plain)+c.streams > maxConnections {
		_ = c.plain[0].Close()
		c.forget(c.plain[0])
	}
}

// forget reports whether conn was among the plain connections.
func (c *crowd) forget(conn net.Conn) bool {
	before := len(c.plain)
	c.plain = slices.DeleteFunc(c.plain, func(other net.Conn) bool { return other == conn })
	return len(c.plain) < before
}

// admitStream spares a request's connection from being closed to make room,
// until leave is called. It reports false if there are too many streams.
func admitStream(r *http.Request) (leave func(), ok bool) {
	at := r.Context().Value(seatKey{}).(seat)
	c := at.crowd
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.streams >= maxStreams || !c.forget(at.conn) {
		return nil, false
	}
	c.streams++
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.streams--
		c.plain = append(c.plain, at.conn)
	}, true
}
