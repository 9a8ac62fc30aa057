package localname

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

func listen(t *testing.T) *net.UDPConn {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

// respond answers for spoolman.local from another socket than the group's, as a
// real host does. It first passes over as many questions as lose says.
func respond(group, own *net.UDPConn, lose *atomic.Int32) {
	question := []byte("\x08spoolman\x05local\x00\x00\x01\x00\x01")
	for b := make([]byte, 512); ; {
		n, from, err := group.ReadFromUDP(b)
		if err != nil {
			return
		}
		if n > 12 && bytes.HasPrefix(b[12:n], question) && lose.Add(-1) < 0 {
			header := []byte{b[0], b[1], 0x84, 0, 0, 1, 0, 1, 0, 0, 0, 0}
			record := []byte{0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 10, 0, 4, 127, 0, 0, 1}
			_, _ = own.WriteToUDP([]byte("noise"), from)
			_, _ = own.WriteToUDP(slices.Concat(header, question, record), from)
		}
	}
}

func TestDial(t *testing.T) {
	server, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	_, port, _ := net.SplitHostPort(server.Addr().String())
	var lose atomic.Int32
	group := listen(t)
	go respond(group, listen(t), &lose)
	r := &resolver{group: group.LocalAddr().(*net.UDPAddr), wait: 500 * time.Millisecond}
	r.usual = func(_ context.Context, _, host string) ([]netip.Addr, error) {
		if host == "router.local" {
			return []netip.Addr{netip.MustParseAddr("127.0.0.1")}, nil
		}
		return nil, errors.New("no such host")
	}
	for _, c := range []struct {
		what, host string
		lose       int32
	}{
		{"after a lost question", "Spoolman.LOCAL.", 1},
		{"by its last answer", "spoolman.local", 1000},
		{"by the router's DNS", "router.local", 0},
		{"by number", "127.0.0.1", 0},
	} {
		lose.Store(c.lose)
		if conn, err := r.dial(t.Context(), "tcp", c.host+":"+port); err != nil {
			t.Errorf("%s: %v", c.what, err)
		} else {
			conn.Close()
		}
	}
	r.wait = 20 * time.Millisecond
	var lookup *net.DNSError
	if _, err := r.dial(t.Context(), "tcp", "nobody.local:"+port); !errors.As(err, &lookup) || lookup.Name != "nobody.local" {
		t.Errorf("an unknown name gave %v", err)
	}
}
