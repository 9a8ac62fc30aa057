package claims

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/util/safetext"
	"spoolagent/internal/util/textfile"
)

// OfKernel starts with what the kernel of the system at root uses now, and what
// a Raspberry Pi's config.txt gives it at the next boot.
func OfKernel(root string) *Claims {
	c := &Claims{board: hardware.SurveyBoard(filepath.Join(root, "dev"))}
	devices, _ := filepath.Glob(filepath.Join(root, "sys/bus/spi/devices/spi*"))
	for _, device := range devices {
		node, err := config.ParseSPI(filepath.Base(device))
		driver, unbound := os.Readlink(filepath.Join(device, "driver"))
		if name := filepath.Base(driver); err == nil && unbound == nil && name != "spidev" {
			c.spi = append(c.spi, claim[config.SPINode]{node, "the kernel's " + name + " driver"})
		}
	}
	for _, path := range []string{"boot/firmware/config.txt", "boot/config.txt"} {
		if text, err := textfile.Read(filepath.Join(root, path), 1<<20); err == nil {
			c.addOverlays(string(text))
			break
		}
	}
	return c
}

// holder names who has a line now. An agent's own lines are known by its config.
func (c *Claims) holder(line config.Pin) string {
	switch name, held := c.board.Held[line]; {
	case !held || strings.HasPrefix(name, "spoolagent"):
		return ""
	case name == "":
		return "the kernel"
	default:
		return fmt.Sprintf("%q, as the kernel says", safetext.Line(name))
	}
}

var (
	overlayLine = regexp.MustCompile(`(?m)^\s*dtoverlay=([\w-]+)([^#\n]*)`)
	pinSetting  = regexp.MustCompile(`\b(?:\w*pin|gpio|interrupt)=(\d{1,2})\b`)
	spiSetting  = regexp.MustCompile(`\bspi(\d)-(\d)\b`)
	// spiOverlay matches the CAN and Ethernet hats, which are on SPI0 unless told.
	spiOverlay = regexp.MustCompile(`^(mcp251|enc28j60$|w5500$)`)
)

// addOverlays counts a hat whose driver is not loaded, as when it has no power yet.
func (c *Claims) addOverlays(text string) {
	for _, m := range overlayLine.FindAllStringSubmatch(text, -1) {
		owner := "the " + m[1] + " overlay in config.txt"
		for _, pin := range pinSetting.FindAllStringSubmatch(m[2], -1) {
			n, _ := strconv.Atoi(pin[1])
			// These overlays move the chip-selects of a bus, which may be ours.
			if !strings.HasPrefix(m[1], "spi") {
				c.claimPin(GPIO(n), owner)
			}
		}
		var node config.SPINode
		if place := spiSetting.FindStringSubmatch(m[2]); place != nil {
			node, _ = config.ParseSPI("spi" + place[1] + "." + place[2])
		} else if !spiOverlay.MatchString(m[1]) {
			continue
		} else if m[1] == "mcp2515-can1" {
			node.Select = 1
		}
		c.spi = append(c.spi, claim[config.SPINode]{node, owner})
	}
}
