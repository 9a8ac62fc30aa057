package hardware

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/host/v3/gpioioctl"

	"spoolagent/internal/config"
)

// gpioMu guards periph's list of chips.
var gpioMu sync.Mutex

// findLine goes through the kernel's GPIO devices on every board. Unlike mapped
// registers they work on a Pi 5, and refuse a line that another program holds.
func findLine(pin config.Pin) (line, error) {
	gpioMu.Lock()
	defer gpioMu.Unlock()
	if err := loadChips(); err != nil {
		return nil, err
	}
	chips := make([]gpioChip, len(gpioioctl.Chips))
	for i, chip := range gpioioctl.Chips {
		chips[i] = gpioChip{name: chip.Name(), label: chip.Label()}
		// periph puts the chip's name before a line's name that it has met before.
		for _, l := range chip.Lines() {
			chips[i].lines = append(chips[i].lines, strings.TrimPrefix(l.Name(), chip.Name()+"-"))
		}
	}
	chip, offset, err := locate(chips, pin)
	if err != nil {
		return nil, err
	}
	return gpioioctl.Chips[chip].ByNumber(offset), nil
}

// prepareLines starts periph while nothing else opens files: given a chip with
// two names, as on a Pi, it closes one descriptor twice. A failure is met again
// and reported by findLine.
func prepareLines() {
	gpioMu.Lock()
	defer gpioMu.Unlock()
	_ = loadChips()
}

// loadChips starts periph, which looks for chips only once, when there is a
// chip that can be opened. At boot the devices may not have their group yet.
func loadChips() error {
	if len(gpioioctl.Chips) > 0 {
		return nil
	}
	paths, _ := filepath.Glob("/dev/gpiochip*")
	problem := portFault("there is no /dev/gpiochip*; GPIO needs Linux 5.10 or later, and a service without PrivateDevices")
	for _, path := range paths {
		if problem = checkDevice(path, "gpio", "reboot"); problem == nil {
			break
		}
	}
	if problem != nil {
		return problem
	}
	// For a chip with two names periph also closes descriptor 0.
	if stdin, err := unix.Dup(0); err == nil {
		defer unix.Close(stdin)
		defer restoreStdin(stdin)
	}
	if _, err := driverreg.Init(); err != nil || len(gpioioctl.Chips) == 0 {
		return portFault("the GPIO devices cannot be read; they need Linux 5.10 or later")
	}
	return nil
}

// restoreStdin leaves descriptor 0 alone if it is open, whoever has it by now.
func restoreStdin(saved int) {
	if fd, err := unix.FcntlInt(uintptr(saved), unix.F_DUPFD, 0); err == nil && fd != 0 {
		_ = unix.Close(fd)
	}
}

// gpioChip is a GPIO device with the names of its lines.
type gpioChip struct {
	name, label string
	lines       []string
}

// locate finds a pin's chip and offset. A chip's number varies between
// kernels, so a Pi's header and an Allwinner's ports are found by label.
func locate(chips []gpioChip, pin config.Pin) (chip, offset int, err error) {
	var have []string
	for i, c := range chips {
		if offset := c.offsetOf(pin); offset >= 0 && offset < len(c.lines) {
			return i, offset, nil
		}
		have = append(have, c.name+" ("+c.label+", "+strconv.Itoa(len(c.lines))+" lines)")
	}
	return 0, 0, portFault("this board has no pin %s; name the line by chip and offset, as gpiochip0:71. The chips are %s",
		pin, strings.Join(have, ", "))
}

func (c gpioChip) offsetOf(pin config.Pin) int {
	if pin.Name == "" {
		if strings.EqualFold(pin.Chip, c.name) || strings.EqualFold(pin.Chip, c.label) {
			return pin.Offset
		}
		return -1
	}
	header := slices.Contains([]string{"pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"}, c.label)
	// The lines after 27 are not on the header, and some run the SD card.
	if n, err := strconv.Atoi(strings.TrimPrefix(pin.Name, "GPIO")); err == nil && header {
		if n > 27 {
			return -1
		}
		return n
	}
	// Allwinner's ports A to K have 32 lines each, on the larger of its two chips.
	if name := pin.Name; len(name) > 2 && name[0] == 'P' && name[1] >= 'A' && name[1] <= 'K' && strings.HasSuffix(c.label, ".pinctrl") && len(c.lines) > 64 {
		if n, err := strconv.Atoi(name[2:]); err == nil && n >= 0 && n < 32 {
			return 32*int(name[1]-'A') + n
		}
	}
	return slices.IndexFunc(c.lines, func(name string) bool { return strings.EqualFold(name, pin.Name) })
}
