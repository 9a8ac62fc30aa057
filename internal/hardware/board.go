package hardware

import (
	"path/filepath"

	"spoolagent/internal/config"
)

// Board is what the kernel says of its GPIO lines.
type Board struct {
	chips []gpioChip
	// Held names who holds each line that is in use, by [Board.Line]. The name is
	// empty for a line that is set aside for a bus.
	Held map[config.Pin]string
}

// SurveyBoard asks the GPIO devices in a folder such as /dev. It requests no
// line, so it disturbs none.
func SurveyBoard(dev string) Board {
	b := Board{Held: map[config.Pin]string{}}
	paths, _ := filepath.Glob(filepath.Join(dev, "gpiochip*"))
	for _, path := range paths {
		chip, holders := describeChip(path)
		if chip.name == "" {
			continue
		}
		b.chips = append(b.chips, chip)
		for offset, holder := range holders {
			b.Held[config.Pin{Chip: chip.name, Offset: offset}] = holder
		}
	}
	return b
}

// Line gives every spelling of one line the same value. Where the kernel cannot
// tell, the board is taken for a Raspberry Pi.
func (b Board) Line(pin config.Pin) config.Pin {
	pi := gpioChip{name: "gpiochip0", label: "pinctrl-bcm2835", lines: make([]string, 28)}
	for _, chips := range [][]gpioChip{b.chips, {pi}} {
		if chip, offset, err := locate(chips, pin); err == nil {
			return config.Pin{Chip: chips[chip].name, Offset: offset}
		}
	}
	return pin
}

// Lacks reports whether the board is known to have no such pin.
func (b Board) Lacks(pin config.Pin) bool {
	_, _, err := locate(b.chips, pin)
	return len(b.chips) > 0 && err != nil
}
