package claims

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/moonraker"
)

// port returns the owner of a serial port, by whichever link either names it.
func (c *Claims) port(path string) string {
	ours, err := os.Stat(path)
	for _, p := range c.ports {
		if theirs, _ := os.Stat(p.what); path != "" && (p.what == path || err == nil && os.SameFile(ours, theirs)) {
			return p.owner
		}
	}
	return ""
}

// PrinterData returns the data folder of the printer that a config belongs to,
// or "" if it does not lie in one, name a socket in one, or run beside the usual one.
func PrinterData(cfg *config.Config) string {
	dirs := []string{filepath.Dir(cfg.Folder)}
	if socket, ok := strings.CutPrefix(cfg.Moonraker.URL, "unix://"); ok {
		dirs = append(dirs, filepath.Dir(filepath.Dir(socket)))
	}
	if home, err := os.UserHomeDir(); err == nil {
		dirs = append(dirs, filepath.Join(home, "printer_data"))
	}
	for _, dir := range dirs {
		if _, err := os.Stat(filepath.Join(dir, "config", "printer.cfg")); err == nil {
			return dir
		}
	}
	return ""
}

// Running returns the config that Klipper has loaded. It has one even when it
// could not reach its boards.
func Running(ctx context.Context, moonraker klipper.Caller) (printercfg.Sections, error) {
	var file struct{ Config printercfg.Sections }
	err := klipper.Query(ctx, moonraker, "configfile", &file, "config")
	return file.Config, err
}

// KlipperPorts returns a function that lists the serial ports in Klipper's config.
func KlipperPorts(cfg *config.Config) func() []string {
	current := follow(cfg)
	return func() (ports []string) {
		for _, p := range current().ports {
			ports = append(ports, p.what)
		}
		return ports
	}
}

// PinOwner returns a function that names the config which has a pin, or gives "".
// The kernel refuses a pin only while its owner runs, and at boot we may be first.
func PinOwner(cfg *config.Config) func(config.Pin) string {
	current := follow(cfg)
	return func(pin config.Pin) string {
		c := current()
		return c.pins[c.board.Line(pin)]
	}
}

// follow reads the configs when asked, at most once a minute. Where ours does not
// lie among them it also asks Klipper, whose last answer stands while it is away.
func follow(cfg *config.Config) func() *Claims {
	const patience = 3 * time.Second
	var (
		mu      sync.Mutex
		c       *Claims
		running printercfg.Sections
		found   time.Time
	)
	return func() *Claims {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(found) < time.Minute {
			return c
		}
		c, found = &Claims{board: hardware.SurveyBoard("/dev")}, time.Now()
		dir := PrinterData(cfg)
		if dir != "" {
			c.AddPrinters(context.Background(), dir)
		}
		if dir != filepath.Dir(cfg.Folder) && cfg.Moonraker.OnThisMachine() {
			ctx, cancel := context.WithTimeout(context.Background(), patience)
			defer cancel()
			if now, err := askOnce(ctx, cfg); err == nil {
				running = now
			}
			c.AddKlipper(running)
		}
		return c
	}
}

func askOnce(ctx context.Context, cfg *config.Config) (printercfg.Sections, error) {
	conn, err := moonraker.Dial(ctx, cfg.Moonraker.Options("ports", zerolog.Nop()))
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	return Running(ctx, conn)
}
