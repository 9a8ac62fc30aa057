package config

// Reader is one slot's reader and how it is wired.
type Reader struct {
	Driver string `yaml:"driver"`

	SPI    string `yaml:"spi"`
	CS     string `yaml:"cs"`
	Busy   string `yaml:"busy"`
	Reset  string `yaml:"reset"`
	Serial string `yaml:"serial"`

	// Dir holds a sim reader's tags, a dump file each. Chip is the chip that it emulates.
	Dir  string `yaml:"dir"`
	Chip string `yaml:"chip"`

	RCI `yaml:",inline"`
}

// Readers holds the settings that all readers share.
type Readers struct {
	// Trace is a file that bus traffic is recorded to.
	Trace string `yaml:"trace"`
}

func defaultReaders() Readers { return Readers{} }

func (c *Config) checkReaders(root place) {
	root.resolve(&c.Readers.Trace)
	for n := range c.Slots {
		r, at := &c.Slots[n].Reader, root.key("slots").index(n).key("reader")
		at.key("driver").oneOf(&r.Driver, "pn532", "pn5180", "rci", "sim")
		at.resolve(&r.Dir)
		if r.Driver == "rci" {
			r.check(at)
		}
	}
}
