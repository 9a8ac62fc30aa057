package moonraker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	"github.com/gorilla/websocket"

	"spoolagent/internal/util/localname"
)

const (
	// maxMessage leaves room for the largest honest reply, the whole config
	// of a printer with a changer, some twenty times over.
	maxMessage   = 16 << 20
	writeTimeout = 30 * time.Second
	// endOfText ends each message on the unix socket.
	endOfText = 0x03
)

var errTooLarge = fmt.Errorf("a message is larger than %d MiB", maxMessage>>20)

// transport carries whole messages. One goroutine may read while one writes.
type transport interface {
	read() ([]byte, error)
	write([]byte) error
	Close() error
}

func dialTransport(ctx context.Context, address string) (transport, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, errors.New("the address is not a URL")
	}
	if u.Scheme == "unix" {
		conn, err := new(net.Dialer).DialContext(ctx, "unix", u.Path)
		if err != nil {
			return nil, err
		}
		return &unixTransport{conn, bufio.NewReader(conn)}, nil
	}
	// This Dialer uses no proxy, which could otherwise see the API key.
	conn, response, err := (&websocket.Dialer{NetDialContext: localname.Dial}).DialContext(ctx, address, nil)
	if err != nil && response != nil {
		return nil, fmt.Errorf("%w (HTTP %d)", err, response.StatusCode)
	}
	if err != nil {
		return nil, err
	}
	conn.SetReadLimit(maxMessage)
	return webTransport{conn}, nil
}

type webTransport struct{ *websocket.Conn }

func (t webTransport) read() ([]byte, error) {
	_, data, err := t.ReadMessage()
	if errors.Is(err, websocket.ErrReadLimit) {
		return nil, errTooLarge
	}
	return data, err
}

func (t webTransport) write(data []byte) error {
	if err := t.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	return t.WriteMessage(websocket.TextMessage, data)
}

type unixTransport struct {
	net.Conn
	in *bufio.Reader
}

func (t *unixTransport) read() ([]byte, error) {
	var data []byte
	for {
		part, err := t.in.ReadSlice(endOfText)
		if len(data)+len(part) > maxMessage {
			return nil, errTooLarge
		}
		data = append(data, part...)
		if err == nil {
			return data[:len(data)-1], nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
	}
}

func (t *unixTransport) write(data []byte) error {
	if err := t.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	_, err := t.Write(append(data, endOfText))
	return err
}
