package doctor

import (
	"context"
	"errors"
	"strings"

	"github.com/rs/zerolog"

	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/spoolman/api"
	"spoolagent/moonraker"
)

func dial(ctx context.Context, cfg *config.Config, version string) (*moonraker.Conn, error) {
	return moonraker.Dial(ctx, cfg.Moonraker.Options(version, zerolog.Nop()))
}

func (e *exam) checkMoonraker(ctx context.Context) {
	var info struct {
		Version string `json:"moonraker_version"`
	}
	conn, err := dial(ctx, e.cfg, e.Version)
	if err == nil {
		if err = conn.Call(ctx, "server.info", nil, &info); err != nil {
			conn.Close()
		}
	}
	if err != nil {
		e.add("moonraker", Fault, err.Error(), moonraker.Advice(err))
		e.add("klipper", Note, "Klipper, the macros and the changer cannot be checked without Moonraker", "")
		return
	}
	e.moonraker = conn
	if err := conn.CheckAge(ctx); err != nil {
		e.add("moonraker", Fault, err.Error(), moonraker.Advice(err))
		return
	}
	e.ok("moonraker", "%s at %s", info.Version, e.cfg.Moonraker.URL)
}

// klipperInfo is the answer to printer.info.
type klipperInfo struct {
	State      string `json:"state"`
	Message    string `json:"state_message"`
	Version    string `json:"software_version"`
	App        string `json:"app"`
	ConfigFile string `json:"config_file"`
}

func (e *exam) checkKlipper(ctx context.Context) {
	if e.moonraker == nil {
		return
	}
	info := &e.klipper
	// A Klipper that has refused its config has none to give, and its state says so.
	e.running, _ = claims.Running(ctx, e.moonraker)
	switch err := e.moonraker.Call(ctx, "printer.info", nil, info); {
	case err != nil:
		e.add("klipper", Fault, "Moonraker cannot reach Klipper: "+err.Error(), "sudo systemctl start klipper, and see klippy.log")
	case info.State != "ready":
		cause, _, _ := strings.Cut(strings.TrimSpace(info.Message), "\n")
		e.add("klipper", Fault, "its state is "+info.State+": "+cause, "mend what it names, send FIRMWARE_RESTART, and run this again")
	default:
		e.klipperReady = true
		e.ok("klipper", "%s is ready", info.Version)
	}
}

func (e *exam) checkChanger(ctx context.Context) {
	const subject = "changer"
	if !e.klipperReady {
		return
	}
	found, err := printer.Inspect(ctx, e.moonraker, e.cfg.Ties(), kinds.All())
	if err != nil {
		e.add(subject, Fault, "Klipper could not be asked: "+err.Error(), "run this again, and see klippy.log")
		return
	}
	if len(found.Faults) == 0 {
		e.ok(subject, "%s", found.Summary)
	}
	for _, p := range found.Faults {
		e.add(subject, Fault, p.What, p.Fix)
	}
	for _, p := range found.Notes {
		e.add(subject, Note, p.What, p.Fix)
	}
}

func (e *exam) checkSpoolman(ctx context.Context) {
	const subject = "spoolman"
	finder := api.Finder{URL: string(e.cfg.Spoolman.URL), MoonrakerURL: e.cfg.Moonraker.URL}
	if e.moonraker != nil {
		finder.Moonraker = e.moonraker
	} else if finder.URL == "" {
		return
	}
	switch found, err := finder.Probe(ctx); {
	case errors.Is(err, api.ErrNoSpoolman) && len(e.cfg.Shelves) == 0:
		e.ok(subject, "none is set up, and none is needed")
	case err != nil:
		e.fault(subject, err.Error())
	case !found.Live:
		e.add(subject, Note, "its websocket does not answer, so edits in Spoolman arrive slowly", "let the proxy in front of "+found.Address+" pass websockets")
	default:
		e.ok(subject, "%s at %s", found.Version, found.Address)
	}
}
