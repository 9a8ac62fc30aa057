package agent

import "spoolagent/moonraker"

type moonrakerPart struct {
	moonraker *moonraker.Client
}

func (a *Agent) wireMoonraker() error {
	a.moonraker = moonraker.New(moonraker.Options{
		URL:     a.cfg.Moonraker.URL,
		APIKey:  string(a.cfg.Moonraker.APIKey),
		Name:    "spoolagent",
		Version: a.version,
		Log:     a.log,
	})
	a.spawn(a.moonraker.Run)
	return nil
}
