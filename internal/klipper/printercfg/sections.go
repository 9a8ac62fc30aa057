package printercfg

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Named lists, in order, the sections whose names match.
func (s Sections) Named(pattern *regexp.Regexp) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(name string) bool { return !pattern.MatchString(name) })
}

// SPIUser is a Klipper section that uses one of the host's own SPI devices.
type SPIUser struct{ Section, Device string }

// HostSPI lists the sections, such as an accelerometer's, that Klipper drives
// over the host's SPI. One whose chip-select is on the host's MCU and that
// names no bus uses spidev0.0.
func (s Sections) HostSPI() []SPIUser {
	var users []SPIUser
	for _, name := range slices.Sorted(maps.Keys(s)) {
		options := s[name]
		_, onHost := s.hostPin(options["cs_pin"])
		switch bus := options["spi_bus"]; {
		case strings.HasPrefix(bus, "spidev"):
			users = append(users, SPIUser{name, "/dev/" + bus})
		case onHost && bus == "" && options["spi_software_sclk_pin"] == "":
			users = append(users, SPIUser{name, "/dev/spidev0.0"})
		}
	}
	return users
}

// PinUser is a Klipper section that uses one of the host's own pins.
type PinUser struct{ Section, Pin string }

// HostPins lists every option's pin that is on the host's MCU.
func (s Sections) HostPins() []PinUser {
	var users []PinUser
	for _, name := range slices.Sorted(maps.Keys(s)) {
		for _, key := range slices.Sorted(maps.Keys(s[name])) {
			for value := range strings.SplitSeq(s[name][key], ",") {
				if pin, onHost := s.hostPin(value); onHost && strings.Contains(key, "pin") {
					users = append(users, PinUser{name, pin})
				}
			}
		}
	}
	return users
}

// hostPin reads a pin such as ^!rpi:gpio17.
func (s Sections) hostPin(text string) (pin string, onHost bool) {
	mcu, pin, _ := strings.Cut(strings.TrimLeft(text, "^~! "), ":")
	return strings.TrimSpace(pin), strings.Contains(s["mcu "+strings.TrimSpace(mcu)]["serial"], "klipper_host_mcu")
}

// SameBus reports whether two spidev nodes share their clock and data wires.
func SameBus(a, b string) bool {
	busA, _, _ := strings.Cut(a, ".")
	busB, _, _ := strings.Cut(b, ".")
	return busA == busB
}
