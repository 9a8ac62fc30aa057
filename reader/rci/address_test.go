package rci

import (
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/creack/pty"
	"github.com/gorilla/websocket"

	"spoolagent/reader/sim/rcisim"
)

func TestParseAddress(t *testing.T) {
	for address, want := range map[string]string{
		"TCP://Reader.local:5084/":         "tcp://reader.local:5084",
		"tcp://[::1]:5084":                 "tcp://[::1]:5084",
		"wss://reader/rci?token=hush":      "wss://reader/rci",
		"/dev/ttyACM0":                     "/dev/ttyACM0",
		"serial:///dev/ttyACM0?baud=57600": "/dev/ttyACM0",
	} {
		if name, _, err := ParseAddress(address); name != want || err != nil {
			t.Errorf("%s: got %q, %v", address, name, err)
		}
	}
	for address, want := range map[string]string{
		"tcp://reader":                "add the port",
		"tcp://reader:99999":          "add the port",
		"192.168.1.9:5084":            "tcp://HOST:PORT",
		"http://reader":               "tcp://HOST:PORT",
		"serial://dev/ttyACM0":        "serial:///dev",
		"/dev/ttyACM0?speed=9600":     "?baud=115200",
		"ws://admin:hush@reader/rci":  "before the @",
		"ws://reader:x/rci?key=hush ": "tcp://HOST:PORT",
	} {
		_, _, err := ParseAddress(address)
		if wantError(t, err, want); err != nil && strings.Contains(err.Error(), "hush") {
			t.Errorf("%v gives a secret away", err)
		}
	}
}

func TestEachTransportCarriesATag(t *testing.T) {
	for name, serve := range map[string]func(*testing.T, *rcisim.Reader) string{
		"tcp": func(t *testing.T, sim *rcisim.Reader) string {
			l, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { l.Close() })
			go func() {
				for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
					go sim.Serve(conn)
				}
			}()
			return "tcp://" + l.Addr().String()
		},
		"websocket": func(t *testing.T, sim *rcisim.Reader) string {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if conn, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
					sim.Serve(&socket{Conn: conn, rest: strings.NewReader("")})
				}
			}))
			t.Cleanup(server.Close)
			return "ws://" + server.Listener.Addr().String() + "/rci"
		},
		"serial": func(t *testing.T, sim *rcisim.Reader) string {
			theirs, ours, err := pty.Open()
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { ours.Close() })
			go sim.Serve(theirs)
			return "serial://" + ours.Name() + "?baud=115200"
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sim := rcisim.New(rcisim.Model{})
			sim.Put(2, named(1, "red"))
			_, dial, err := ParseAddress(serve(t, sim))
			if err != nil {
				t.Fatal(err)
			}
			start(t, sim, Options{Dial: dial, Places: antennas(1, 2), Checksum: true}).await("", "red")
		})
	}
}
