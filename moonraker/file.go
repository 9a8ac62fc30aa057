package moonraker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"spoolagent/internal/util/localname"
)

// fileClient uses no proxy and follows no redirect, so the API key goes to
// Moonraker alone.
var fileClient = &http.Client{
	Transport:     &http.Transport{DialContext: localname.Dial, DisableCompression: true, IdleConnTimeout: 5 * time.Second},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Timeout:       callTimeout,
}

// File is a G-code file on Moonraker. It holds nothing open.
type File struct {
	ctx      context.Context
	url, key string
	size     int64
	modified string
	// fresh says that the file was written in the second in which it was opened.
	fresh bool
}

// OpenGCode finds a file by its path below the gcodes folder. ctx bounds every
// later read too. A missing file gives an error that is [fs.ErrNotExist].
func (c *Conn) OpenGCode(ctx context.Context, name string) (*File, error) {
	name = strings.TrimPrefix(name, "/")
	if !fs.ValidPath(name) || name == "." {
		return nil, fmt.Errorf("%q is not a path inside the gcodes folder", name)
	}
	base, key, err := c.httpAccess(ctx)
	if err != nil {
		return nil, err
	}
	base.Path += "/server/files/gcodes/" + name
	f := &File{ctx: ctx, url: base.String(), key: key}
	response, err := f.request(http.MethodHead, "")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.ContentLength < 0 {
		return nil, errors.New("download from Moonraker: the file's size is not stated")
	}
	f.size, f.modified = response.ContentLength, response.Header.Get("Last-Modified")
	f.fresh = f.modified == "" || f.modified == response.Header.Get("Date")
	return f, nil
}

// Version returns a text that differs once the file has been replaced. It is
// empty if that cannot be told, as HTTP gives times in whole seconds.
func (f *File) Version() string {
	if f.fresh {
		return ""
	}
	return fmt.Sprint(f.size, " ", f.modified)
}

// Size returns the file's length in bytes.
func (f *File) Size() int64 { return f.size }

// ReadAt makes one HTTP request, so large reads are best. It fails if the file
// has been replaced since it was opened.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	switch {
	case offset < 0:
		return 0, fs.ErrInvalid
	case offset >= f.size:
		return 0, io.EOF
	case len(p) == 0:
		return 0, nil
	}
	length := min(int64(len(p)), f.size-offset)
	span := fmt.Sprintf("%d-%d", offset, offset+length-1)
	response, err := f.request(http.MethodGet, span)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	// A range that covers the whole file is answered as a plain download.
	whole := response.StatusCode == http.StatusOK && offset == 0 && response.ContentLength == f.size
	part := response.Header.Get("Content-Range") == fmt.Sprintf("bytes %s/%d", span, f.size)
	if !whole && !part || response.Header.Get("Last-Modified") != f.modified {
		return 0, errors.New("download from Moonraker: the file has changed, or a proxy ignores Range")
	}
	n, err := io.ReadFull(response.Body, p[:length])
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

func (f *File) request(method, span string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(f.ctx, method, f.url, nil)
	if err != nil {
		return nil, err
	}
	if span != "" {
		request.Header.Set("Range", "bytes="+span)
	}
	if f.key != "" {
		request.Header.Set("X-Api-Key", f.key)
	}
	response, err := fileClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("download from Moonraker: %w", err)
	}
	if response.StatusCode == http.StatusOK || response.StatusCode == http.StatusPartialContent {
		return response, nil
	}
	response.Body.Close()
	if response.StatusCode == http.StatusNotFound {
		return nil, fmt.Errorf("download from Moonraker: %w", fs.ErrNotExist)
	}
	return nil, fmt.Errorf("download from Moonraker: %w", &Error{response.StatusCode, http.StatusText(response.StatusCode)})
}

// httpAccess returns where Moonraker serves HTTP, and the key to show there.
func (c *Conn) httpAccess(ctx context.Context) (base url.URL, key string, err error) {
	u, err := url.Parse(c.options.URL)
	if err != nil {
		return base, "", err
	}
	if u.Scheme == "unix" {
		return c.askForHTTPAccess(ctx)
	}
	return url.URL{
		Scheme: strings.Replace(u.Scheme, "ws", "http", 1),
		Host:   u.Host,
		Path:   strings.TrimSuffix(strings.TrimSuffix(u.Path, "/"), "/websocket"),
	}, c.options.APIKey, nil
}

// askForHTTPAccess serves the unix socket, which carries no files but is
// trusted with the API key.
func (c *Conn) askForHTTPAccess(ctx context.Context) (base url.URL, key string, err error) {
	var reply struct {
		Config struct {
			Server struct {
				Host   string `json:"host"`
				Port   int    `json:"port"`
				Prefix string `json:"route_prefix"`
			} `json:"server"`
		} `json:"config"`
	}
	if err := c.Call(ctx, "server.config", nil, &reply); err != nil {
		return base, "", fmt.Errorf("ask Moonraker for its port: %w", err)
	}
	server := reply.Config.Server
	switch strings.ToLower(server.Host) {
	case "", "all", "0.0.0.0":
		server.Host = "127.0.0.1"
	case "::":
		server.Host = "::1"
	}
	base = url.URL{Scheme: "http", Host: net.JoinHostPort(server.Host, strconv.Itoa(server.Port))}
	base.Path = strings.TrimSuffix("/"+strings.Trim(server.Prefix, "/"), "/")
	if key = c.options.APIKey; key != "" {
		return base, key, nil
	}
	// Without [authorization] there is no such method, and no key is needed.
	if err := c.Call(ctx, "access.get_api_key", nil, &key); err != nil && !IsNotFound(err) {
		return base, "", fmt.Errorf("ask Moonraker for its API key: %w", err)
	}
	return base, key, nil
}
