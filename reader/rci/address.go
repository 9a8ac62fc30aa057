package rci

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"

	"github.com/gorilla/websocket"
	"go.bug.st/serial"

	"spoolagent/internal/util/localname"
)

// Dial opens a byte stream to a reader. Closing the stream must end a Read
// that is waiting.
type Dial func(context.Context) (io.ReadWriteCloser, error)

var errAddress = errors.New("write it as tcp://HOST:PORT, ws://HOST:PORT/PATH or serial:///dev/ttyACM0")

// ParseAddress accepts tcp://host:port, ws://…, wss://…, and
// serial:///dev/…?baud=115200 or a bare device path. The name that it returns
// leaves out the query, which may hold a token, and so do its errors.
func ParseAddress(address string) (name string, dial Dial, err error) {
	if strings.HasPrefix(address, "/") {
		address = "serial://" + address
	}
	u, err := url.Parse(address)
	if err != nil {
		return "", nil, errAddress
	}
	if u.User != nil {
		return "", nil, errors.New("RCI has no user names or passwords; remove the part before the @")
	}
	u.Host = strings.ToLower(u.Host)
	switch {
	case u.Scheme == "tcp" && u.Hostname() != "" && strings.Trim(u.Path, "/") == "":
		dial, err = tcpDialer(u)
		return "tcp://" + u.Host, dial, err
	case (u.Scheme == "ws" || u.Scheme == "wss") && u.Hostname() != "":
		return u.Scheme + "://" + u.Host + strings.TrimSuffix(u.EscapedPath(), "/"), socketDialer(u), nil
	case u.Scheme == "serial" && u.Host == "" && u.Path != "":
		dial, err = serialDialer(u)
		return u.Path, dial, err
	}
	return "", nil, errAddress
}

func tcpDialer(u *url.URL) (Dial, error) {
	if port, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || port == 0 {
		return nil, errors.New("add the port from the reader's manual, as in tcp://HOST:5084; RCI has no standard one")
	}
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		return localname.Dial(ctx, "tcp", u.Host)
	}, nil
}

func serialDialer(u *url.URL) (Dial, error) {
	mode := serial.Mode{BaudRate: 115200}
	for key, values := range u.Query() {
		baud, err := strconv.Atoi(values[0])
		if !strings.EqualFold(key, "baud") || err != nil || baud <= 0 {
			return nil, errors.New("a serial address takes one option, written as ?baud=115200")
		}
		mode.BaudRate = baud
	}
	return func(context.Context) (io.ReadWriteCloser, error) { return serial.Open(u.Path, &mode) }, nil
}

func socketDialer(u *url.URL) Dial {
	return func(ctx context.Context) (io.ReadWriteCloser, error) {
		conn, reply, err := (&websocket.Dialer{NetDialContext: localname.Dial}).DialContext(ctx, u.String(), nil)
		if err != nil && reply != nil {
			return nil, fmt.Errorf("HTTP status %d instead of a websocket", reply.StatusCode)
		} else if err != nil {
			return nil, err
		}
		conn.SetReadLimit(16 * maxMessage)
		return &socket{Conn: conn, rest: strings.NewReader("")}, nil
	}
}

// socket makes a stream of a websocket, ending each message with a line break
// in case the reader did not.
type socket struct {
	*websocket.Conn
	rest io.Reader
}

func (s *socket) Read(p []byte) (int, error) {
	for {
		if n, err := s.rest.Read(p); n > 0 {
			return n, nil
		} else if !errors.Is(err, io.EOF) {
			return 0, err
		}
		_, next, err := s.NextReader()
		if err != nil {
			return 0, err
		}
		s.rest = io.MultiReader(next, strings.NewReader("\n"))
	}
}

func (s *socket) Write(p []byte) (int, error) {
	if err := s.WriteMessage(websocket.TextMessage, p); err != nil {
		return 0, err
	}
	return len(p), nil
}
