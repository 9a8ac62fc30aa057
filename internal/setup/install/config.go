package install

import (
	"cmp"
	"context"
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
	"spoolagent/internal/setup/claims"
)

const firstPort = 7135

// starter is a config as the installer first writes it.
type starter struct {
	moonraker, stateDir, listen string
	// readers is by slot. With none, the slots are those that Klipper has.
	readers []string
}

const noReader = "{driver: none}"

func (s starter) text() string {
	text := fmt.Sprintf(`# Settings for spoolagent. Restart its service after a change.
# docs/configuration.md lists every setting, and docs/wiring.md shows these pins.
moonraker:
  url: %q
state_dir: %q
listen: %q
`, s.moonraker, s.stateDir, s.listen)
	if len(s.readers) > 0 {
		text += "slots:\n"
	}
	for _, reader := range s.readers {
		text += "  - reader: " + reader + "\n"
	}
	return text
}

// planConfig writes a config if there is none, adds the readers that were asked
// for, and offers the panel.
func (in *installer) planConfig(ctx context.Context, sections printercfg.Sections) error {
	path := in.printer.config(configFile)
	_, err := config.Load(path)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return fmt.Errorf("the existing config is kept, but must be mended first:\n%w", err)
	}
	panel, err := in.wantsPanel(isNew)
	if err != nil {
		return err
	}
	taken, ports := in.survey(ctx)
	// The service's user must read it, and it may come to hold an API key.
	c := change{path: path, reloader: theAgent, mode: 0o600, owner: in.printer.owner}
	if in.printer.owner.uid == 0 {
		c.mode = 0o644
	}
	var text string
	if isNew {
		s := starter{moonraker: in.moonrakerURL(ctx), stateDir: in.systemPath("var/lib", in.printer.service), listen: in.newListen(panel, ports)}
		if s.readers, c.why, err = in.newReaders(sections, taken); err != nil {
			return err
		}
		text = s.text()
	} else if text, err = readText(path); err != nil {
		return err
	}
	for _, slot := range in.AddReaders {
		if text, err = in.addReader(ctx, text, slot, taken); err != nil {
			return err
		}
		c.why = strings.TrimPrefix(fmt.Sprintf("%s, a PN532 for slot %d", c.why, slot), ", ")
	}
	cfg, err := config.Parse(path, []byte(text))
	if err != nil {
		return err
	}
	if clashes := taken.Clashes(cfg); len(clashes) > 0 {
		return fmt.Errorf("the readers in %s would take what is in use:\n  %s", path, strings.Join(clashes, "\n  "))
	}
	if c.after = &text; c.why == "" {
		in.say("Keeping %s.", path)
	} else if err := in.planBackedUp(c, printercfg.Config{}); err != nil {
		return err
	}
	return in.planPanel(ctx, panel, cfg.Listen)
}

// survey finds what others use, and the ports on which other printers' agents listen.
func (in *installer) survey(ctx context.Context) (taken *claims.Claims, ports []string) {
	taken = claims.OfKernel(in.Root)
	taken.AddPrinters(ctx, in.printer.dir)
	taken.AddKlipper(in.running.config)
	for dir, service := range in.units() {
		if other, err := config.Load(instance{dir: dir}.config(configFile)); err == nil && dir != in.printer.dir {
			_, port, _ := net.SplitHostPort(other.Listen)
			ports = append(ports, port)
			taken.AddReaders(other, "the service "+service)
		}
	}
	return taken, ports
}

// newListen opens the port to the LAN only for a panel that no nginx can serve.
func (in *installer) newListen(panel bool, taken []string) string {
	port, host := firstPort, "127.0.0.1"
	for slices.Contains(taken, strconv.Itoa(port)) {
		port++
	}
	if panel && len(in.frontEnds()) == 0 {
		host = "0.0.0.0"
	}
	return net.JoinHostPort(host, strconv.Itoa(port))
}

// moonrakerURL prefers the socket, which needs no login but is open only to
// the printer's own user. The service never runs as root.
func (in *installer) moonrakerURL(ctx context.Context) string {
	if in.printer.owner.uid != 0 {
		return "unix://" + in.printer.socket()
	}
	return "ws://127.0.0.1:" + cmp.Or(in.moonrakerConfig(ctx).Sections["server"]["port"], "7125") + "/websocket"
}

// moonrakerConfig gives what can be read of it.
func (in *installer) moonrakerConfig(ctx context.Context) printercfg.Config {
	conf, _ := printercfg.Reader{Kalico: true}.Load(ctx, in.printer.config("moonraker.conf"))
	return conf
}

// untouched reports whether the config is still as the installer wrote it.
func untouched(path string) bool {
	c, err := config.Load(path)
	text, readErr := os.ReadFile(path)
	if err != nil || readErr != nil {
		return false
	}
	s := starter{moonraker: c.Moonraker.URL, stateDir: c.StateDir, listen: c.Listen}
	for n, slot := range c.Slots {
		if slot.Reader.None() {
			s.readers = append(s.readers, noReader)
		} else if n < len(chipSelects) {
			s.readers = append(s.readers, pn532(slot.Reader.SPI, chipSelects[n]))
		}
	}
	return s.text() == string(text)
}
