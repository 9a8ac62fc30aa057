package api

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
)

// ErrNoSpoolman says that neither Moonraker's config nor ours names a server.
var ErrNoSpoolman = errors.New("no Spoolman is set up; add a [spoolman] section to moonraker.conf, or set spoolman.url")

// ErrBadAddress says that Moonraker names a server in a way that cannot be used.
var ErrBadAddress = errors.New("the server in moonraker.conf's [spoolman] section is not usable")

// Caller makes calls to Moonraker.
type Caller interface {
	Call(ctx context.Context, method string, params, result any) error
}

// Finder says where to look for Spoolman's address.
type Finder struct {
	// URL, if set, is the address, and Moonraker is not asked.
	URL string
	// Moonraker is the server at MoonrakerURL. It is nil if it cannot be reached.
	Moonraker    Caller
	MoonrakerURL string
}

// Address returns Spoolman's address, which may hold a password, or
// [ErrNoSpoolman].
func (f Finder) Address(ctx context.Context) (string, error) {
	if f.URL != "" {
		return f.URL, nil
	}
	if f.Moonraker == nil {
		return "", errors.New("cannot ask Moonraker for Spoolman's address")
	}
	var reply struct {
		Config struct {
			Spoolman struct {
				Server string `json:"server"`
			} `json:"spoolman"`
		} `json:"config"`
	}
	if err := f.Moonraker.Call(ctx, "server.config", nil, &reply); err != nil {
		return "", fmt.Errorf("cannot ask Moonraker for Spoolman's address: %w", err)
	}
	if reply.Config.Spoolman.Server == "" {
		return "", ErrNoSpoolman
	}
	address, err := ParseAddress(reply.Config.Spoolman.Server)
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrBadAddress, err)
	}
	// When Moonraker says localhost it means its own machine, which may not be ours.
	if m, err := url.Parse(f.MoonrakerURL); err == nil && isLocal(address.Hostname()) && !isLocal(m.Hostname()) {
		address.Host = strings.TrimSuffix(net.JoinHostPort(m.Hostname(), address.Port()), ":")
	}
	return address.String(), nil
}

func isLocal(host string) bool {
	ip := net.ParseIP(host)
	return host == "" || strings.EqualFold(host, "localhost") || ip.IsLoopback() || ip.IsUnspecified()
}

// Report is what [Finder.Probe] found.
type Report struct {
	// Address has no password in it. It is empty if none was found.
	Address string
	// Version is empty if the server was not reached.
	Version string
	// Live says that the websocket works. Without it, edits arrive slowly.
	Live bool
}

// Probe looks for Spoolman and tries it, without changing anything. The error
// says what is wrong and what to do. [ErrNoSpoolman] is no fault.
func (f Finder) Probe(ctx context.Context) (Report, error) {
	address, err := f.Address(ctx)
	if err != nil {
		return Report{}, err
	}
	client, err := New(address, nil)
	if err != nil {
		return Report{}, err
	}
	defer client.Close()
	report := Report{Address: client.Address()}
	info, err := client.Info(ctx)
	if err != nil {
		return report, fmt.Errorf("cannot reach Spoolman at %s: %w; check that it is running and that the address is right", report.Address, err)
	}
	if report.Version = info.Version; !info.Supported() {
		return report, fmt.Errorf("version %s of Spoolman is too old; update it to 0.21 or newer", info.Version)
	}
	if feed, err := client.Listen(ctx); err == nil {
		feed.Close()
		report.Live = true
	}
	return report, nil
}
