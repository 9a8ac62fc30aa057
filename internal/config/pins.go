package config

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Pin is a GPIO line, by Name or else by Chip and Offset.
type Pin struct {
	// Name is in upper case, such as GPIO22 or PC7.
	Name string
	// Chip is a device such as gpiochip0, or its label, in lower case.
	Chip   string
	Offset int
}

func (p Pin) String() string {
	if p.Name != "" {
		return p.Name
	}
	return fmt.Sprintf("%s:%d", p.Chip, p.Offset)
}

// ParsePin reads GPIO22, BCM22, a line's name, gpiochip0:71, or Klipper's
// gpiochip0/gpio71, in any letter case.
func ParsePin(text string) (Pin, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	match := func(pattern string) []string { return regexp.MustCompile("^" + pattern + "$").FindStringSubmatch(text) }
	if m := match(`(?:gpio|bcm)[ _]?0*(\d{1,4})`); m != nil {
		return Pin{Name: "GPIO" + m[1]}, nil
	}
	if m := match(`(?:/dev/)?([\w.-]+)[:/](?:gpio)?(\d{1,4})`); m != nil {
		offset, _ := strconv.Atoi(m[2])
		return Pin{Chip: m[1], Offset: offset}, nil
	}
	if match(`\d+`) != nil {
		return Pin{}, fmt.Errorf("a bare number could be a GPIO or a place on the header; if you mean the GPIO, write GPIO%s", text)
	}
	if match(`[a-z][\w-]{0,30}`) == nil || strings.HasPrefix(text, "gpiochip") {
		return Pin{}, fmt.Errorf("%q is not a pin; write it as GPIO22, or by chip and offset as gpiochip0:71", text)
	}
	return Pin{Name: strings.ToUpper(text)}, nil
}

// SPINode is /dev/spidev<Bus>.<Select>.
type SPINode struct{ Bus, Select int }

func (n SPINode) String() string { return fmt.Sprintf("/dev/spidev%d.%d", n.Bus, n.Select) }

// ParseSPI reads /dev/spidev0.1, spidev0.1 or spi0.1, in any letter case.
func ParseSPI(text string) (SPINode, error) {
	m := regexp.MustCompile(`(?i)^(?:/dev/)?spi(?:dev)?(\d{1,4})\.(\d{1,2})$`).FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return SPINode{}, fmt.Errorf("%q is not an SPI device such as /dev/spidev0.1", text)
	}
	bus, _ := strconv.Atoi(m[1])
	cs, _ := strconv.Atoi(m[2])
	return SPINode{bus, cs}, nil
}

const kernelCS = "kernel chip-select"

// ownPins are the Raspberry Pi pins that the kernel uses for a node's bus, and for what.
func (n SPINode) ownPins() map[string]string {
	switch n.Bus {
	case 0:
		return map[string]string{"GPIO9": "MISO", "GPIO10": "MOSI", "GPIO11": "SCK", "GPIO7": kernelCS, "GPIO8": kernelCS}
	case 1:
		pins := map[string]string{"GPIO19": "MISO", "GPIO20": "MOSI", "GPIO21": "SCK"}
		for _, name := range []string{"GPIO18", "GPIO17", "GPIO16"}[:min(n.Select+1, 3)] {
			pins[name] = kernelCS
		}
		return pins
	}
	return nil
}
