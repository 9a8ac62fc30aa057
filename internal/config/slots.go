package config

import "strings"

// MaxSlots is the most slots that one agent serves.
const MaxSlots = 64

// Slot is one place for a spool.
type Slot struct {
	Reader Reader `yaml:"reader"`
	// Tool is the tool that the slot feeds, if not the slot's own number.
	Tool *int `yaml:"tool"`
	// Sensor names a Klipper filament sensor that tells loading and removal.
	Sensor string `yaml:"sensor"`
	// Gate is the slot's Happy Hare gate, if not the slot's own number.
	Gate *int `yaml:"gate"`
	// Lane is the slot's AFC lane, if not the lane in the slot's position.
	Lane string `yaml:"lane"`
}

// Tools lists, slot by slot, the tool that each feeds.
func (c *Config) Tools() []int {
	tools := make([]int, len(c.Slots))
	for n, s := range c.Slots {
		tools[n] = orDefault(s.Tool, n)
	}
	return tools
}

// AutoSlots reports whether the slots are left to the printer: one for each of
// its gates, lanes or tools.
func (c *Config) AutoSlots() bool { return len(c.Slots) == 0 }

// WithSlots returns a copy of the config with that many slots, none with a reader.
func (c *Config) WithSlots(count int) *Config {
	filled := *c
	filled.Slots = make([]Slot, count)
	return &filled
}

func orDefault(value *int, fallback int) int {
	if value == nil {
		return fallback
	}
	return *value
}

func (c *Config) checkSlots(at place) {
	if len(c.Slots) > MaxSlots {
		at.fail("%d slots are listed; the limit is %d", len(c.Slots), MaxSlots)
	}
	tools, gates, lanes := map[int]int{}, map[int]int{}, map[string]int{}
	for n := range c.Slots {
		s, at := &c.Slots[n], at.index(n)
		claimNumber(at.key("tool"), "tool", orDefault(s.Tool, n), n, tools)
		claimNumber(at.key("gate"), "gate", orDefault(s.Gate, n), n, gates)
		s.Sensor, s.Lane = strings.TrimSpace(s.Sensor), strings.TrimSpace(s.Lane)
		if other, taken := lanes[strings.ToLower(s.Lane)]; taken && s.Lane != "" {
			at.key("lane").fail("lane %q belongs to slot %d already; give each slot its own", s.Lane, other)
		}
		lanes[strings.ToLower(s.Lane)] = n
	}
}

func claimNumber(at place, what string, number, slot int, owners map[int]int) {
	if number < 0 || number > 254 {
		at.fail("a %s is a number from 0 to 254", what)
	} else if other, taken := owners[number]; taken {
		at.fail("%s %d belongs to slot %d already; give each slot its own", what, number, other)
	}
	owners[number] = slot
}
