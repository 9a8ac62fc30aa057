package config

import (
	"strings"

	"spoolagent/internal/spoolman/api"
)

// Spoolman says how to use Spoolman.
type Spoolman struct {
	// URL overrides the address in Moonraker's config. It may hold a login.
	URL Secret `yaml:"url"`
	// Create makes a record for a tag that has none.
	Create bool `yaml:"create"`
	// PrinterName starts the location of a loaded spool. If it is empty, the
	// name in Mainsail or Fluidd is used, or else the machine's.
	PrinterName string `yaml:"printer_name"`
}

func defaultSpoolman() Spoolman { return Spoolman{Create: true} }

func (s *Spoolman) check(at place) {
	s.PrinterName = strings.TrimSpace(s.PrinterName)
	if s.URL = Secret(strings.TrimSpace(string(s.URL))); s.URL == "" {
		return
	}
	if _, err := api.ParseAddress(string(s.URL)); err != nil {
		at.key("url").fail("%v", err)
	}
}
