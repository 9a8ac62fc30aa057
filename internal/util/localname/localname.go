// Package localname dials hosts whose names end in .local. Only the C library
// resolves those, and a static binary has none.
package localname

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"
)

// Multicast is often lost on Wi-Fi, so a question is asked several times.
const tries = 3

// resolver asks by multicast DNS, and the usual way too, since some routers
// serve .local themselves.
type resolver struct {
	group *net.UDPAddr
	usual func(ctx context.Context, network, host string) ([]netip.Addr, error)
	// wait is for one answer.
	wait time.Duration

	mu sync.Mutex
	// known holds each host's last answer, for when it gives none.
	known map[string][]netip.Addr
}

var system = &resolver{
	group: &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353},
	usual: net.DefaultResolver.LookupNetIP,
	wait:  700 * time.Millisecond,
}

// Dial is [net.Dialer.DialContext] that also finds .local names.
func Dial(ctx context.Context, network, address string) (net.Conn, error) {
	return system.dial(ctx, network, address)
}

func (r *resolver) dial(ctx context.Context, network, address string) (net.Conn, error) {
	var dialer net.Dialer
	host, port, _ := net.SplitHostPort(address)
	if host = strings.ToLower(strings.TrimSuffix(host, ".")); !strings.HasSuffix(host, ".local") {
		return dialer.DialContext(ctx, network, address)
	}
	found, err := r.lookUp(ctx, host)
	for n, ip := range found {
		// A host may list an address that cannot be reached from here.
		if dialer.Timeout = 0; n < len(found)-1 {
			dialer.Timeout = r.wait * tries
		}
		var conn net.Conn
		if conn, err = dialer.DialContext(ctx, network, net.JoinHostPort(ip.Unmap().String(), port)); err == nil {
			return conn, nil
		}
	}
	return nil, err
}

func (r *resolver) lookUp(parent context.Context, host string) ([]netip.Addr, error) {
	var asking sync.WaitGroup
	defer asking.Wait()
	ctx, cancel := context.WithTimeout(parent, r.wait*tries)
	defer cancel()
	answers := make(chan []netip.Addr, 2)
	asking.Go(func() { answers <- r.multicast(ctx, host) })
	asking.Go(func() {
		found, _ := r.usual(ctx, "ip", host)
		answers <- found
	})
	found := <-answers
	if len(found) == 0 {
		found = <-answers
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.known == nil {
		r.known = map[string][]netip.Addr{}
	}
	if len(found) > 0 {
		r.known[host] = found
	}
	if len(r.known[host]) == 0 {
		return nil, errors.Join(parent.Err(), &net.DNSError{Name: host, Err: "no host on this network answers to that name", IsNotFound: true})
	}
	return r.known[host], nil
}

// multicast makes the one-shot query of RFC 6762, section 5.1. That is a plain DNS
// question sent to the group, so Go's own client can ask it.
func (r *resolver) multicast(ctx context.Context, host string) []netip.Addr {
	client := net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		conn, err := net.ListenUDP("udp4", nil)
		if err != nil {
			return nil, err
		}
		return groupConn{conn, r.group}, nil
	}}
	for range tries {
		ctx, cancel := context.WithTimeout(ctx, r.wait)
		found, _ := client.LookupNetIP(ctx, "ip4", host+".")
		cancel()
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

// groupConn writes to the group, and reads from whichever host answers.
type groupConn struct {
	*net.UDPConn
	group *net.UDPAddr
}

func (c groupConn) Write(b []byte) (int, error) { return c.WriteToUDP(b, c.group) }
