package panel

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"
)

// pipes is a listener with no network under it, so that a fake clock can run
// the server's deadlines.
type pipes struct {
	accepted chan net.Conn
	ctx      context.Context
}

func servePipes(t *testing.T, f *fixture) pipes {
	p := pipes{make(chan net.Conn), t.Context()}
	f.serveOn(t, p)
	return p
}

func (p pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.accepted:
		return conn, nil
	case <-p.ctx.Done():
		return nil, net.ErrClosed
	}
}
func (pipes) Close() error   { return nil }
func (pipes) Addr() net.Addr { return &net.TCPAddr{} }

// send opens a connection and writes text to it.
func (p pipes) send(t *testing.T, text string) net.Conn {
	client, server := net.Pipe()
	t.Cleanup(func() { client.Close() })
	p.accepted <- server
	go func() { _, _ = io.WriteString(client, text) }()
	synctest.Wait()
	return client
}

func getRequest(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: pi\r\n\r\n" }

func readReply(t *testing.T, conn net.Conn) *http.Response {
	t.Helper()
	reply, err := http.ReadResponse(bufio.NewReaderSize(conn, 1<<16), nil)
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

// closed reports whether the server has hung up.
func closed(conn net.Conn) bool {
	synctest.Wait()
	return errors.Is(conn.SetDeadline(time.Time{}), io.ErrClosedPipe)
}

func TestSlowClientsAreDropped(t *testing.T) {
	for name, text := range map[string]string{
		"says nothing":         "",
		"never ends a header":  "GET / HTTP/1.1\r\nHost: pi\r\n",
		"never sends its body": "POST / HTTP/1.1\r\nHost: pi\r\nContent-Length: 9\r\n\r\n",
		"never reads a reply":  getRequest("/api/slots"),
		"never reads a stream": getRequest("/api/events"),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				conn := servePipes(t, newFixture()).send(t, text)
				time.Sleep(5 * time.Second)
				early := closed(conn)
				time.Sleep(10 * time.Second)
				if early || !closed(conn) {
					t.Errorf("closed after 5 s: %v; after 15 s: %v", early, closed(conn))
				}
			})
		})
	}
}

func TestAHugeHeaderIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := servePipes(t, newFixture())
		for size, want := range map[int]int{16 << 10: 200, 48 << 10: 431} {
			conn := p.send(t, fmt.Sprintf("GET /api/slots HTTP/1.1\r\nHost: pi\r\nCookie: %s\r\n\r\n", strings.Repeat("x", size)))
			if got := readReply(t, conn).StatusCode; got != want {
				t.Errorf("a header of %d bytes gave status %d, want %d", size, got, want)
			}
		}
		time.Sleep(time.Second) // The server lingers before it closes a refused connection.
	})
}

func TestACrowdLocksNobodyOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := servePipes(t, newFixture())
		var streams, idlers []net.Conn
		for range maxStreams {
			conn := p.send(t, getRequest("/api/events"))
			streams = append(streams, conn)
			go func() { _, _ = io.Copy(io.Discard, conn) }()
		}
		if got := readReply(t, p.send(t, getRequest("/api/events"))).StatusCode; got != 503 {
			t.Errorf("one stream too many gave status %d", got)
		}
		// The refused connection must have gone idle, to be the first that makes room.
		synctest.Wait()
		for range 200 {
			idlers = append(idlers, p.send(t, "GET"))
			if got := countOpen(idlers); got != min(len(idlers), maxConnections-maxStreams) {
				t.Fatalf("%d of %d idle connections are open", got, len(idlers))
			}
		}
		if got := readReply(t, p.send(t, getRequest("/api/slots"))).StatusCode; got != 200 {
			t.Errorf("a request in a crowd gave status %d", got)
		}
		time.Sleep(time.Hour)
		if got := countOpen(streams); got != maxStreams {
			t.Errorf("only %d streams outlived the crowd and the hour", got)
		}
		streams[0].Close()
		synctest.Wait()
		if got := readReply(t, p.send(t, getRequest("/api/events"))).StatusCode; got != 200 {
			t.Errorf("a stream that took a freed place gave status %d", got)
		}
	})
}

func countOpen(conns []net.Conn) (n int) {
	for _, conn := range conns {
		if !closed(conn) {
			n++
		}
	}
	return n
}

type lines chan string

func (l lines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func TestATakenPortIsExplainedAndThenUsed(t *testing.T) {
	other, logged := listen(t), make(lines, 10)
	address := other.Addr().String()
	f := newFixture(spoolOf("PLA"))
	f.Log = zerolog.New(logged)
	background(t, func(ctx context.Context) { f.Run(ctx, address) })
	if line := <-logged; !strings.Contains(line, address) || !strings.Contains(line, "the port is in use") {
		t.Errorf("logged %s", line)
	}
	other.Close()
	if line := <-logged; !strings.Contains(line, "the panel is at http://"+address) {
		t.Errorf("logged %s", line)
	}
	if _, err := FetchSlots(t.Context(), address); err != nil {
		t.Error(err)
	}
}
