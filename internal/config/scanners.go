package config

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const maxScanners = 32

// Scanner is a reader that belongs to no one slot.
type Scanner struct {
	Reader Reader `yaml:"reader"`
	// Slots are those whose spools it hears. With none it is a tap reader.
	Slots []int `yaml:"slots"`
}

// ScannerName is what messages call the scanner at this place in the list.
func ScannerName(n int) string { return fmt.Sprint("scanner ", n) }

// Role says what the scanner is for, such as "the reader of slots 0, 1".
func (s Scanner) Role() string {
	var numbers []string
	for _, slot := range s.Slots {
		numbers = append(numbers, strconv.Itoa(slot))
	}
	switch len(numbers) {
	case 0:
		return "a tap reader"
	case 1:
		return "the reader of slot " + numbers[0]
	}
	return "the reader of slots " + strings.Join(numbers, ", ")
}

func (c *Config) checkScanners(at place) {
	if len(c.Scanners) > maxScanners {
		at.fail("%d scanners are listed; the limit is %d", len(c.Scanners), maxScanners)
		return
	}
	count := len(c.Slots)
	if c.AutoSlots() {
		count = MaxSlots
	}
	for n, s := range c.Scanners {
		at := at.index(n)
		if s.Reader == (Reader{}) {
			at.key("reader").fail("say which reader this is, such as `reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO22}`")
		}
		for i, slot := range s.Slots {
			if at := at.key("slots").index(i); slot < 0 || slot >= count {
				at.fail("there is no slot %d; slots count from 0 to %d", slot, count-1)
			} else if slices.Contains(s.Slots[:i], slot) {
				at.fail("slot %d is listed twice", slot)
			}
		}
	}
}
