// Package claims finds the pins, SPI controllers and serial ports of this machine
// that belong to others, from their configs and from the kernel. A config counts
// even while its program is stopped, and holds nothing.
package claims

import (
	"fmt"
	"slices"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
)

// Claims says who uses what. An owner is words such as "Klipper's [mcu]".
type Claims struct {
	board hardware.Board
	// pins is by Board.Line, and holds what configs name.
	pins map[config.Pin]string
	spi  []claim[config.SPINode]
	// ports are as written.
	ports []claim[string]
}

type claim[T any] struct {
	what  T
	owner string
}

func (c *Claims) claimPin(pin config.Pin, owner string) {
	if c.pins == nil {
		c.pins = map[config.Pin]string{}
	}
	if line := c.board.Line(pin); c.pins[line] == "" {
		c.pins[line] = owner
	}
}

// AddReaders claims the wiring of another agent.
func (c *Claims) AddReaders(cfg *config.Config, owner string) {
	for _, r := range cfg.AllReaders() {
		for _, pin := range pinsOf(r.Reader) {
			c.claimPin(pin, owner)
		}
		if node, err := config.ParseSPI(r.SPI); err == nil {
			c.spi = append(c.spi, claim[config.SPINode]{node, owner})
		}
		if r.Serial != "" {
			c.ports = append(c.ports, claim[string]{r.Serial, owner})
		}
	}
}

func pinsOf(r *config.Reader) (pins []config.Pin) {
	for _, text := range []string{r.CS, r.Busy, r.Reset} {
		if pin, err := config.ParsePin(text); err == nil {
			pins = append(pins, pin)
		}
	}
	return pins
}

// Pin returns the pin's owner, or "" if it is free.
func (c *Claims) Pin(pin config.Pin) string {
	line := c.board.Line(pin)
	if owner := c.pins[line]; owner != "" {
		return owner
	}
	return c.holder(line)
}

// Lacks reports whether this board is known to have no such pin.
func (c *Claims) Lacks(pin config.Pin) bool { return c.board.Lacks(pin) }

// busPins are the pins of a Raspberry Pi that SPI0 and SPI1 take when turned on.
var busPins = map[int][]int{0: {7, 8, 9, 10, 11}, 1: {18, 19, 20, 21}}

// GPIO returns a Raspberry Pi's pin.
func GPIO(n int) config.Pin { return config.Pin{Name: fmt.Sprint("GPIO", n)} }

// Bus returns who keeps readers with chip-selects of their own off an SPI
// controller, or "". The kernel knows nothing of those chip-selects, so it would
// run another device's transfer while a reader listens.
func (c *Claims) Bus(bus int) string {
	if n := slices.IndexFunc(c.spi, func(u claim[config.SPINode]) bool { return u.what.Bus == bus }); n >= 0 {
		return fmt.Sprintf("%s on %s", c.spi[n].owner, c.spi[n].what)
	}
	for _, n := range busPins[bus] {
		if owner := c.pins[c.board.Line(GPIO(n))]; owner != "" && !c.Lacks(GPIO(n)) {
			return fmt.Sprintf("%s on %s", owner, GPIO(n))
		}
	}
	return ""
}

// Clashes lists what the readers would take from others: for each, what is
// wrong, a semicolon, and what to do.
func (c *Claims) Clashes(cfg *config.Config) (found []string) {
	said := map[string]bool{}
	say := func(thing, format string, args ...any) {
		if !said[thing] {
			said[thing], found = true, append(found, fmt.Sprintf(format, args...))
		}
	}
	for _, r := range cfg.AllReaders() {
		if node, err := config.ParseSPI(r.SPI); err == nil {
			if owner := c.node(node, r.CS != ""); owner != "" {
				say(r.SPI, "%s shares a bus with %s's reader, and they can corrupt each other; move the readers to %s", owner, r.Name, c.otherBus(node.Bus))
			}
		}
		for _, pin := range pinsOf(r.Reader) {
			if owner := c.Pin(pin); owner != "" {
				say(pin.String(), "%s is used by %s's reader and by %s; move one of them to a free pin", pin, r.Name, owner)
			}
		}
		if owner := c.port(r.Serial); owner != "" {
			say(r.Serial, "%s is the port of %s's reader and of %s; name the reader's adaptor by its link in /dev/serial/by-path", r.Serial, r.Name, owner)
		}
	}
	return found
}

// node returns who is in the way of a reader on an SPI device.
func (c *Claims) node(node config.SPINode, ownSelect bool) string {
	if ownSelect {
		return c.Bus(node.Bus)
	}
	if n := slices.IndexFunc(c.spi, func(u claim[config.SPINode]) bool { return u.what == node }); n >= 0 {
		return fmt.Sprintf("%s on %s", c.spi[n].owner, node)
	}
	return ""
}

func (c *Claims) otherBus(bus int) string {
	if bus != 1 && c.Bus(1) == "" {
		return "SPI1 (`dtoverlay=spi1-1cs`, `spi: /dev/spidev1.0`)"
	}
	return "another bus, or to USB serial adaptors"
}
