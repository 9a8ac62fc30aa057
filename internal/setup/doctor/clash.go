package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
)

// checkClashes looks for SPI buses and pins that Klipper drives too.
func (e *exam) checkClashes(ctx context.Context) {
	const subject = "wiring"
	wired := slices.ContainsFunc(e.cfg.Slots, func(s config.Slot) bool { return s.Reader.SPI+s.Reader.Reset != "" })
	if !wired || !e.klipperReady {
		return
	}
	var file struct{ Config printercfg.Sections }
	if err := klipper.Query(ctx, e.moonraker, "configfile", &file, "config"); err != nil {
		e.add(subject, Note, "Klipper's config could not be read, to look for a shared bus: "+err.Error(), "run this again")
		return
	}
	found := clashes(e.cfg.Slots, file.Config)
	for _, advice := range found {
		e.fault(subject, advice)
	}
	if e.clash = len(found) > 0; !e.clash {
		e.ok(subject, "Klipper uses none of the readers' buses and pins")
	}
}

func clashes(slots []config.Slot, sections printercfg.Sections) (found []string) {
	for _, user := range sections.HostSPI() {
		// The kernel keeps devices apart only if it drives their chip-selects.
		n := slices.IndexFunc(slots, func(s config.Slot) bool {
			return s.Reader.SPI == user.Device || s.Reader.CS != "" && printercfg.SameBus(s.Reader.SPI, user.Device)
		})
		if n < 0 {
			continue
		}
		other := "SPI1 (`dtoverlay=spi1-1cs`, `spi: /dev/spidev1.0`)"
		if printercfg.SameBus(user.Device, "/dev/spidev1.0") {
			other = "another bus"
		}
		found = append(found, fmt.Sprintf("Klipper's [%s] on %s shares a bus with slot %d's reader, and they can corrupt each other; move the readers to %s",
			user.Section, user.Device, n, other))
	}
	for _, use := range sections.HostPins() {
		pin, err := config.ParsePin(use.Pin)
		for n, s := range slots {
			if err == nil && slices.ContainsFunc([]string{s.Reader.CS, s.Reader.Busy, s.Reader.Reset}, isPin(pin)) {
				found = append(found, fmt.Sprintf("%s is used by slot %d's reader and by Klipper's [%s]; move one of them to a free pin", pin, n, use.Section))
				break
			}
		}
	}
	return found
}

// isPin takes GPIOn for line n of the first chip, as Klipper does.
func isPin(pin config.Pin) func(string) bool {
	name := func(text string) string { return strings.Replace(text, "gpiochip0:", "GPIO", 1) }
	return func(text string) bool { return name(text) == name(pin.String()) }
}
