package claims

import (
	"cmp"
	"context"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printercfg"
)

// Printers returns a printer's data folder and those beside it.
func Printers(dir string) []string {
	dirs := []string{dir}
	entries, _ := os.ReadDir(filepath.Dir(dir))
	for _, entry := range entries {
		if other := filepath.Join(filepath.Dir(dir), entry.Name()); strings.HasSuffix(other, "_data") && other != dir {
			dirs = append(dirs, other)
		}
	}
	return dirs
}

// AddPrinters reads Klipper's and Moonraker's configs in a printer's data folder
// and in those beside it. Of a broken config it takes what can be read.
func (c *Claims) AddPrinters(ctx context.Context, dir string) {
	// Kalico's includes reach all that Klipper's do.
	reader := printercfg.Reader{Kalico: true}
	for _, each := range Printers(dir) {
		of := ""
		if each != dir {
			of = " in " + filepath.Base(each)
		}
		klipper, _ := reader.Load(ctx, filepath.Join(each, "config", "printer.cfg"))
		c.addKlipper(klipper.Sections, of)
		moonraker, _ := reader.Load(ctx, filepath.Join(each, "config", "moonraker.conf"))
		c.addMoonraker(moonraker.Sections, of)
	}
}

// AddKlipper takes the config that a Klipper on this machine is running with.
func (c *Claims) AddKlipper(s printercfg.Sections) { c.addKlipper(s, "") }

// linePattern is how Moonraker and Klipper's host MCU write a pin.
var linePattern = regexp.MustCompile(`(?i)^(?:(gpiochip\d+)/)?(gpio\d+)$`)

func (c *Claims) claimLine(text, owner string) {
	if m := linePattern.FindStringSubmatch(text); m != nil {
		if pin, err := config.ParsePin(cmp.Or(m[1], "gpiochip0") + "/" + m[2]); err == nil {
			c.claimPin(pin, owner)
		}
	}
}

func bare(pin string) string { return strings.Trim(pin, "^~! \t\n") }

func (c *Claims) addMoonraker(s printercfg.Sections, of string) {
	for _, name := range s.Names() {
		c.claimLine(bare(s[name]["pin"]), "Moonraker's ["+name+"]"+of)
	}
}

func (c *Claims) addKlipper(s printercfg.Sections, of string) {
	host := hostMCUs(s)
	for _, name := range s.Names() {
		options, owner := s[name], "Klipper's ["+name+"]"+of
		for _, key := range slices.Sorted(maps.Keys(options)) {
			value := options[key]
			if strings.Contains(key, "pin") {
				for text := range strings.SplitSeq(value, ",") {
					if pin, ok := host.pin(text); ok {
						c.claimLine(pin, owner)
					}
				}
			} else if strings.HasPrefix(value, "/dev/") || key == "serial" {
				c.ports = append(c.ports, claim[string]{value, owner})
			}
		}
		// A chip on the host's MCU that names no bus is on the first.
		bus := options["spi_bus"]
		_, selected := host.pin(cmp.Or(options["cs_pin"], options["enable_pin"], options["sensor_pin"]))
		if selected && bus == "" && options["spi_software_sclk_pin"] == "" && onSPI(name, options) {
			bus = "spidev0.0"
		}
		if node, err := config.ParseSPI(bus); err == nil {
			c.spi = append(c.spi, claim[config.SPINode]{node, owner})
		}
		if _, onHost := host[options["i2c_mcu"]]; onHost && options["i2c_bus"] == "i2c.1" {
			c.claimPin(GPIO(2), owner)
			c.claimPin(GPIO(3), owner)
		}
	}
}

// onSPI knows the chips whose chip-select goes by another name than cs_pin.
func onSPI(section string, options map[string]string) bool {
	return options["cs_pin"] != "" || strings.HasPrefix(options["sensor_type"], "MAX") ||
		strings.HasPrefix(section, "ad5206") || strings.HasPrefix(section, "dac084S085")
}

// hosts maps each MCU that is a process on this machine to its pins' aliases.
type hosts map[string]map[string]string

func hostMCUs(s printercfg.Sections) hosts {
	h := hosts{}
	for name, options := range s {
		if words := strings.Fields(name); len(words) > 0 && words[0] == "mcu" && strings.Contains(options["serial"], "klipper_host_") {
			h[words[len(words)-1]] = map[string]string{}
		}
	}
	for name, options := range s {
		if !strings.HasPrefix(name, "board_pins") {
			continue
		}
		for mcu := range strings.SplitSeq(cmp.Or(options["mcu"], "mcu"), ",") {
			for key, list := range options {
				for pair := range strings.SplitSeq(list, ",") {
					alias, pin, _ := strings.Cut(pair, "=")
					if aliases := h[bare(mcu)]; aliases != nil && strings.HasPrefix(key, "aliases") {
						aliases[bare(alias)] = bare(pin)
					}
				}
			}
		}
	}
	return h
}

// pin reads a pin such as ^!rpi:gpio17, and reports whether it is the host's.
func (h hosts) pin(text string) (string, bool) {
	mcu, pin, named := strings.Cut(bare(text), ":")
	if !named {
		mcu, pin = "mcu", mcu
	}
	aliases, onHost := h[bare(mcu)]
	pin = bare(pin)
	// An alias may name another.
	for range 4 {
		pin = cmp.Or(aliases[pin], pin)
	}
	return pin, onHost && pin != ""
}
