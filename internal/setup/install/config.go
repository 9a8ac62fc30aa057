package install

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printercfg"
)

// chipSelects are the GPIO pins of docs/wiring.md, slot by slot.
var chipSelects = []int{22, 23, 24, 25, 5, 6, 12, 13}

// buses are the two SPI devices of docs/wiring.md, each with the line of
// config.txt that turns it on.
var buses = []struct{ device, enable string }{
	{"/dev/spidev0.1", "dtparam=spi=on"},
	{"/dev/spidev1.0", "dtoverlay=spi1-1cs"},
}

const firstPort = 7135

// starter is a config as the installer first writes it.
type starter struct {
	moonraker, stateDir, listen, spi string
	pins                             []string
}

func (s starter) text() string {
	text := fmt.Sprintf(`# Settings for spoolagent. Restart its service after a change.
# docs/configuration.md lists every setting, and docs/wiring.md shows these pins.
moonraker:
  url: %q
state_dir: %q
listen: %q
slots:
`, s.moonraker, s.stateDir, s.listen)
	for _, pin := range s.pins {
		text += fmt.Sprintf("  - reader: {driver: pn532, spi: %s, cs: %s}\n", s.spi, pin)
	}
	return text
}

// planConfig writes a config if there is none, and offers the panel.
func (in *installer) planConfig(sections printercfg.Sections) error {
	path := in.printer.config(configFile)
	existing, err := config.Load(path)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return fmt.Errorf("the existing config is kept, but must be mended first:\n%w", err)
	}
	panel, err := in.wantsPanel(isNew)
	if err != nil {
		return err
	}
	if !isNew {
		in.say("Keeping %s.", path)
		return in.planPanel(panel, existing.Listen)
	}
	s, err := in.newConfig(sections, panel)
	if err != nil {
		return err
	}
	// The service's user must read it, and it may come to hold an API key.
	mode := fs.FileMode(0o600)
	if in.printer.owner.uid == 0 {
		mode = 0o644
	}
	why := fmt.Sprintf("config with %d PN532 on %s", len(s.pins), s.spi)
	if err := in.plan.add(change{path: path, after: new(s.text()), why: why, reloader: theAgent, mode: mode, owner: in.printer.owner}); err != nil {
		return err
	}
	return in.planPanel(panel, s.listen)
}

func (in *installer) newConfig(sections printercfg.Sections, panel bool) (starter, error) {
	s := starter{moonraker: in.moonrakerURL(), stateDir: in.systemPath("var/lib", in.printer.service)}
	// Another printer's agent on this machine keeps its port, bus and pins.
	var ports, pins, devices []string
	for dir := range in.units() {
		if other, err := config.Load(instance{dir: dir}.config(configFile)); err == nil {
			_, port, _ := net.SplitHostPort(other.Listen)
			ports = append(ports, port)
			for _, slot := range other.Slots {
				pins, devices = append(pins, slot.Reader.CS), append(devices, slot.Reader.SPI)
			}
		}
	}
	for _, user := range sections.HostSPI() {
		devices = append(devices, user.Device)
	}
	port, host := firstPort, "127.0.0.1"
	for slices.Contains(ports, strconv.Itoa(port)) {
		port++
	}
	if panel {
		host = "0.0.0.0"
	}
	s.listen, s.spi = net.JoinHostPort(host, strconv.Itoa(port)), in.chooseBus(devices)
	var err error
	s.pins, err = in.choosePins(pins)
	return s, err
}

func (in *installer) choosePins(taken []string) (free []string, err error) {
	for _, n := range chipSelects {
		if pin := fmt.Sprint("GPIO", n); !slices.Contains(taken, pin) {
			free = append(free, pin)
		}
	}
	count := in.Slots
	if count == 0 && len(free) > 0 {
		if count, err = in.askNumber("How many slots, each with a PN532 reader?", min(4, len(free)), len(free)); err != nil {
			return nil, err
		}
	}
	if count < 1 || count > len(free) {
		return nil, fmt.Errorf("the standard wiring has pins for %d slots here; for another number, write %s yourself and run this again",
			len(free), in.printer.config(configFile))
	}
	return free[:count], nil
}

func (in *installer) chooseBus(taken []string) string {
	for _, bus := range buses {
		if slices.ContainsFunc(taken, func(device string) bool { return printercfg.SameBus(device, bus.device) }) {
			in.note("The bus of %s is in use, so the readers cannot share it.", bus.device)
			continue
		}
		if _, err := os.Stat(in.systemPath(bus.device)); err != nil {
			in.note("%s does not exist yet. On a Pi, add `%s` to /boot/firmware/config.txt and reboot.", bus.device, bus.enable)
		}
		return bus.device
	}
	in.note("No usual SPI bus is free. Set `spi` in %s to one that is.", configFile)
	return "/dev/spidev3.0"
}

// moonrakerURL prefers the socket, which needs no login but is open only to
// the printer's own user. The service never runs as root.
func (in *installer) moonrakerURL() string {
	if in.printer.owner.uid != 0 {
		return "unix://" + in.printer.socket()
	}
	conf, _ := in.usersConfig("moonraker.conf", panelFile)
	return "ws://127.0.0.1:" + cmp.Or(conf.Sections["server"]["port"], "7125") + "/websocket"
}

// wantsPanel asks on the first installation only.
func (in *installer) wantsPanel(first bool) (bool, error) {
	switch {
	case in.Panel != nil:
		return *in.Panel, nil
	case !first:
		return false, nil
	case in.Yes || in.DryRun:
		in.note("The dashboard panel was left out, since it opens a read-only port to your LAN. --panel adds it.")
	}
	return in.confirm("Show the slot panel in Mainsail and Fluidd? This opens a read-only port to your LAN, with no login.", false)
}

func (in *installer) planPanel(wanted bool, listen string) error {
	if !wanted {
		return nil
	}
	conf, err := in.usersConfig("moonraker.conf", panelFile)
	if err != nil {
		return err
	}
	bound, port, _ := net.SplitHostPort(listen)
	host := in.PanelHost
	if host == "" {
		name, _ := os.Hostname()
		host, _, _ = strings.Cut(name, ".")
		host += ".local"
	}
	address := "http://" + net.JoinHostPort(host, port) + "/"
	in.note("The panel is at %s, read-only and open to your LAN. If browsers cannot find that name, run this again with --panel --panel-host ADDRESS.", address)
	if net.ParseIP(bound).IsLoopback() || bound == "localhost" {
		in.note("Your config keeps the panel on this machine. To open it, set `listen: 0.0.0.0:%s` in %s.", port, configFile)
	}
	text := "# Written by spoolagent's installer: the slot panel, as a dashboard card.\n" +
		"[webcam Spools]\nservice: iframe\nstream_url: " + address + "\n"
	if err := in.planOwnFile(panelFile, text, "dashboard panel", theMoonraker); err != nil {
		return err
	}
	return in.planInclude(conf, "moonraker.conf", panelFile, theMoonraker)
}

// untouched reports whether the config is still as the installer wrote it.
func untouched(path string) bool {
	c, err := config.Load(path)
	text, readErr := os.ReadFile(path)
	if err != nil || readErr != nil || len(c.Slots) == 0 {
		return false
	}
	s := starter{moonraker: c.Moonraker.URL, stateDir: c.StateDir, listen: c.Listen, spi: c.Slots[0].Reader.SPI}
	for _, n := range chipSelects[:min(len(c.Slots), len(chipSelects))] {
		s.pins = append(s.pins, fmt.Sprint("GPIO", n))
	}
	return s.text() == string(text)
}
