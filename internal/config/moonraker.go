package config

import (
	"net"
	"net/url"
	"strings"

	"github.com/rs/zerolog"

	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
)

// Moonraker says how to reach Moonraker.
type Moonraker struct {
	// URL starts with ws://, wss:// or unix://.
	URL    string `yaml:"url"`
	APIKey Secret `yaml:"api_key"`
}

// Options returns what a client needs to connect.
func (m Moonraker) Options(version string, log zerolog.Logger) moonraker.Options {
	return moonraker.Options{URL: m.URL, APIKey: string(m.APIKey), Name: "spoolagent", Version: version, Log: log}
}

// OnThisMachine reports whether Moonraker's paths are ours too.
func (m Moonraker) OnThisMachine() bool {
	u, err := url.Parse(m.URL)
	return err == nil && (u.Scheme == "unix" || u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// Ties says how each slot is tied to the printer.
func (c *Config) Ties() []printer.Slot {
	ties := make([]printer.Slot, len(c.Slots))
	for n, s := range c.Slots {
		ties[n] = printer.Slot{Tool: orDefault(s.Tool, n), Gate: orDefault(s.Gate, n), Lane: s.Lane, Sensor: s.Sensor}
	}
	return ties
}

// Secret is text that prints as asterisks. Convert it to a string to use it.
type Secret string

func (Secret) String() string { return "***" }

// GoString hides the secret from %#v.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret from JSON and YAML.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// check also accepts the address as a browser shows it. It never repeats the
// URL, which may hold a token.
func (m *Moonraker) check(at place) {
	m.APIKey = Secret(strings.TrimSpace(string(m.APIKey)))
	u, err := url.Parse(strings.TrimSpace(m.URL))
	switch {
	case err != nil:
	case u.User != nil || u.RawQuery != "":
		at.key("url").fail("leave the login or token out of the address, and set api_key instead")
		return
	case u.Scheme == "unix" && u.Host == "" && u.Path != "":
		m.URL = u.String()
		return
	case u.Host != "":
		scheme, ok := map[string]string{"ws": "ws", "wss": "wss", "http": "ws", "https": "wss"}[u.Scheme]
		if !ok {
			break
		}
		u.Scheme = scheme
		if u.Path == "" || u.Path == "/" {
			u.Path = "/websocket"
		}
		m.URL = u.String()
		return
	}
	at.key("url").fail("write it like ws://127.0.0.1:7125/websocket or unix:///home/pi/printer_data/comms/moonraker.sock")
}
