package link

import (
	"cmp"
	"context"
	"errors"
	"os"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/moonraker"
)

const (
	// klipperWait is how long after our start Klipper is given to say which
	// changer it has, before locations are written without knowing.
	klipperWait = 3 * time.Second
	// callRetry is the wait after a call to Moonraker has failed.
	callRetry = 2 * time.Second
)

// Host is the printer that a [Service] works for.
type Host struct {
	Moonraker    *moonraker.Client
	MoonrakerURL string
	Printer      *printer.Printer
	// URL and Name, if set, override Spoolman's address and the printer's name.
	URL, Name string
}

// FollowSetup keeps the service configured from Moonraker and Klipper until
// ctx ends. While they are away, what they last said stands.
func (s *Service) FollowSetup(ctx context.Context, h Host) error {
	var session uint64
	address, name, known := h.URL, h.Name, h.URL != ""
	waiting := time.After(klipperWait)
	for {
		link, linkChanged := h.Moonraker.State()
		state, stateChanged := h.Printer.State()
		var retry <-chan time.Time
		if link.Connected && link.Session != session {
			if found, called, err := s.discover(ctx, h); err != nil {
				retry = time.After(callRetry)
			} else {
				address, name, known, session = found, called, true, link.Session
			}
		}
		setup := Setup{Address: address}
		if state.Ready {
			waiting, setup.ChangerPlaces = nil, new(state.Spoolman == printer.Push || state.Spoolman == printer.Pull)
		}
		if waiting == nil {
			setup.Printer = cmp.Or(name, s.state.view().Printer, hostname())
		}
		if known {
			// The config and the finder have both checked the address.
			_ = s.Configure(setup)
		}
		select {
		case <-linkChanged:
		case <-stateChanged:
		case <-retry:
		case <-waiting:
			waiting = nil
		case <-ctx.Done():
			return nil
		}
	}
}

// discover fails only if Moonraker did not answer.
func (s *Service) discover(ctx context.Context, h Host) (address, name string, err error) {
	address, err = api.Finder{URL: h.URL, Moonraker: h.Moonraker, MoonrakerURL: h.MoonrakerURL}.Address(ctx)
	switch {
	case errors.Is(err, api.ErrNoSpoolman), moonraker.IsNotFound(err):
	case errors.Is(err, api.ErrBadAddress):
		s.options.Log.Warn().Msg(err.Error())
	case err != nil:
		return "", "", err
	}
	if name = h.Name; name == "" && address != "" {
		name, err = printerName(ctx, h.Moonraker)
		return address, name, err
	}
	return address, name, nil
}

// printerName is the name that the user gave the printer in Mainsail or
// Fluidd, or else this machine's.
func printerName(ctx context.Context, client api.Caller) (string, error) {
	type item struct {
		Namespace string `json:"namespace"`
		Key       string `json:"key"`
	}
	for _, where := range []item{{"mainsail", "general.printername"}, {"fluidd", "uiSettings.general.instanceName"}} {
		var reply struct {
			Value string `json:"value"`
		}
		err := client.Call(ctx, "server.database.get_item", where, &reply)
		if errors.Is(err, moonraker.ErrDisconnected) {
			return "", err
		}
		// Fluidd's default is its own name.
		if name := match.FitText(reply.Value); err == nil && name != "" && name != "fluidd" {
			return name, nil
		}
	}
	return hostname(), nil
}

func hostname() string {
	name, _ := os.Hostname() // Without one, the fallback does as well.
	return cmp.Or(name, "printer")
}
