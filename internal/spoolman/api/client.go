// Package api speaks Spoolman's HTTP and websocket API, from version 0.21 on.
// It holds no policy, and repeats no request.
package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"spoolagent/internal/util/localname"
)

const (
	dialTimeout    = 5 * time.Second
	requestTimeout = 20 * time.Second
	// maxRecord bounds one record, event or error.
	maxRecord = 1 << 20
)

// Dialer opens a connection, as [net.Dialer.DialContext] does.
type Dialer func(ctx context.Context, network, address string) (net.Conn, error)

// Client talks to one Spoolman server. It is safe for concurrent use.
type Client struct {
	// base has no login in it and no final slash.
	base   string
	header http.Header
	dial   Dialer
	http   *http.Client
}

// ParseAddress reads an address as users write it: the scheme may be missing,
// and the API's path may be there. Its error never repeats the address, which
// may hold a password.
func ParseAddress(address string) (*url.URL, error) {
	address = strings.TrimSpace(address)
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.RawQuery != "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, errors.New("write Spoolman's address like http://192.168.1.20:7912")
	}
	u.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/api/v1")
	u.RawPath, u.Fragment = "", ""
	return u, nil
}

// New returns a client for the server at address. A login in the address is
// sent as basic authentication. A nil dial uses the network.
func New(address string, dial Dialer) (*Client, error) {
	u, err := ParseAddress(address)
	if err != nil {
		return nil, err
	}
	login := http.Request{Header: http.Header{"User-Agent": {"spoolagent"}}}
	if u.User != nil {
		password, _ := u.User.Password()
		login.SetBasicAuth(u.User.Username(), password)
		u.User = nil
	}
	if dial == nil {
		dial = func(ctx context.Context, network, address string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, dialTimeout)
			defer cancel()
			return localname.Dial(ctx, network, address)
		}
	}
	return &Client{base: u.String(), header: login.Header, dial: dial, http: &http.Client{
		// Spoolman closes a connection after 5 idle seconds. A write sent at
		// that moment would have an unknown outcome, so we close ours first.
		Transport: &http.Transport{DialContext: dial, IdleConnTimeout: 3 * time.Second, MaxResponseHeaderBytes: 64 << 10},
		// Following a redirect would turn a write into a read that succeeds.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// Address returns the server's address, without any login.
func (c *Client) Address() string { return c.base }

// SpoolPage returns the address of a spool's page.
func (c *Client) SpoolPage(id int) string { return fmt.Sprintf("%s/spool/show/%d", c.base, id) }

// Close releases idle connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// send makes one request and hands the body of a successful reply to read.
func (c *Client) send(ctx context.Context, method, path string, body []byte, read func(io.Reader) error) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.base+"/api/v1/"+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header = c.header.Clone()
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	reply, err := c.http.Do(request)
	if err != nil {
		return unanswered(err)
	}
	defer reply.Body.Close()
	if reply.StatusCode/100 != 2 {
		return statusError(reply)
	}
	if err := read(reply.Body); err != nil {
		return fmt.Errorf("its reply is not usable: %w", err)
	}
	return nil
}

func discard(body io.Reader) error {
	_, err := io.Copy(io.Discard, &limited{body, maxRecord})
	return err
}

// call makes a request whose reply is one T.
func call[T any](ctx context.Context, c *Client, method, path string, body []byte) (result T, err error) {
	err = c.send(ctx, method, path, body, func(r io.Reader) error {
		data, err := io.ReadAll(&limited{r, maxRecord})
		if err != nil {
			return err
		}
		return json.Unmarshal(data, &result)
	})
	return result, err
}

// write sends a request with a body, whose reply is one T.
func write[T, Body any](ctx context.Context, c *Client, method, path string, body Body) (result T, err error) {
	data, err := json.Marshal(body)
	if err != nil {
		return result, err
	}
	return call[T](ctx, c, method, path, data)
}

// limited fails once too much is read, where [io.LimitedReader] would look
// like a short reply.
type limited struct {
	from io.Reader
	left int
}

func (l *limited) Read(p []byte) (int, error) {
	if l.left <= 0 {
		return 0, fmt.Errorf("a record is larger than %d bytes", maxRecord)
	}
	n, err := l.from.Read(p[:min(len(p), l.left)])
	l.left -= n
	return n, err
}
