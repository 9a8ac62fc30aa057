package config

// RCI says how to reach one antenna or zone of a RAIN RCI reader.
type RCI struct {
	Address string `yaml:"address"`
	Antenna int    `yaml:"antenna"`
}

// Shelf is a place away from the printer whose tags a RAIN RCI reader lists.
type Shelf struct {
	// Location is the place's name in Spoolman.
	Location string `yaml:"location"`
	RCI      `yaml:",inline"`
}

func (r *RCI) check(at place) {
	if r.Address == "" {
		at.key("address").fail("give the reader's address, such as tcp://127.0.0.1:5084")
	}
}

func (c *Config) checkShelves(root place) {
	for n := range c.Shelves {
		c.Shelves[n].check(root.key("shelves").index(n))
	}
}
