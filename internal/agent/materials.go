package agent

import (
	"spoolagent/internal/preflight"
	"spoolagent/profiles"
)

type materialsPart struct {
	profiles *profiles.Table
	checker  *preflight.Checker
}

func (a *Agent) wireMaterials() (err error) {
	if a.profiles, err = a.cfg.Materials.Table(); err != nil {
		return err
	}
	a.checker = preflight.New(a.profiles, a.cfg.Check.Options())
	return nil
}
