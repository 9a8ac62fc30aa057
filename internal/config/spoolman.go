package config

// Spoolman says how to use Spoolman.
type Spoolman struct {
	// URL overrides the address in Moonraker's config.
	URL string `yaml:"url"`
	// Create makes a record for a tag that has none.
	Create bool `yaml:"create"`
}

func defaultSpoolman() Spoolman { return Spoolman{Create: true} }

func (s *Spoolman) check(place) {}
