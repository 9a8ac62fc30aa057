// Package config reads and checks the agent's YAML file. Each section has a
// file of its own, with its defaults and its checks.
//
// It may import klipper, amount, spoolman, check, util and the public packages.
package config

// Config is the whole file. Everything has a default.
type Config struct {
	Moonraker Moonraker `yaml:"moonraker"`
	StateDir  string    `yaml:"state_dir"`
	// Listen is the address of the read-only page and API.
	Listen    string    `yaml:"listen"`
	LogLevel  string    `yaml:"log_level"`
	Slots     []Slot    `yaml:"slots"`
	Scanners  []Scanner `yaml:"scanners"`
	Readers   Readers   `yaml:"readers"`
	Shelves   []Shelf   `yaml:"shelves"`
	Tags      Tags      `yaml:"tags"`
	Materials Materials `yaml:"materials"`
	Check     Check     `yaml:"check"`
	Spoolman  Spoolman  `yaml:"spoolman"`
	Publish   Publish   `yaml:"publish"`
	Panel     Panel     `yaml:"panel"`
	Remaining Remaining `yaml:"remaining"`

	// Folder is where the file lies.
	Folder string `yaml:"-"`
}

// Default returns a config with no slots and every other setting at its default.
func Default() Config {
	return Config{
		Moonraker: Moonraker{URL: "ws://127.0.0.1:7125/websocket"},
		StateDir:  "/var/lib/spoolagent",
		Listen:    "127.0.0.1:7135",
		LogLevel:  "info",
		Readers:   defaultReaders(),
		Tags:      defaultTags(),
		Check:     defaultCheck(),
		Spoolman:  defaultSpoolman(),
		Publish:   defaultPublish(),
		Remaining: defaultRemaining(),
	}
}

// check reports every mistake, and leaves values in their standard spelling.
func (c *Config) check(root place) {
	c.Moonraker.check(root.key("moonraker"))
	if c.StateDir == "" {
		root.key("state_dir").fail("name a folder, or remove the line")
	}
	root.resolve(&c.StateDir)
	root.key("listen").hostPort(c.Listen)
	root.key("log_level").oneOf(&c.LogLevel, "debug", "info", "warn", "error")
	c.checkSlots(root.key("slots"))
	c.checkScanners(root.key("scanners"))
	c.checkReaders(root)
	c.checkShelves(root)
	c.Tags.check(root.key("tags"))
	c.Materials.check(root.key("materials"))
	c.Check.check(root.key("check"))
	c.Spoolman.check(root.key("spoolman"))
	c.Publish.check(root.key("publish"))
	c.Panel.check(root.key("panel"))
	c.Remaining.check(root.key("remaining"))
}
