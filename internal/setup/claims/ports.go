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
// It reads the files, since at boot the agent may be up before Klipper. It also asks
// Klipper, whose last answer stands while it is away.
func KlipperPorts(cfg *config.Config) func() []string {
	const fresh, patience = 5 * time.Second, 3 * time.Second
	var (
		mu      sync.Mutex
		ports   []string
		running printercfg.Sections
		found   time.Time
	)
	return func() []string {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(found) < fresh {
			return ports
		}
		var c Claims
		if dir := PrinterData(cfg); dir != "" {
			c.AddPrinters(context.Background(), dir)
		}
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if cfg.Moonraker.OnThisMachine() {
			if now, err := askOnce(ctx, cfg); err == nil {
				running = now
			}
			c.AddKlipper(running)
		}
		ports, found = nil, time.Now()
		for _, p := range c.ports {
			ports = append(ports, p.what)
		}
		return ports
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
