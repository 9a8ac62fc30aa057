package agent

import (
	"spoolagent/internal/check/compare"
	"spoolagent/profiles"
)

type materialsPart struct {
	profiles *profiles.Table
	checker  *compare.Checker
}

func (a *Agent) wireMaterials() (err error) {
	if a.profiles, err = a.cfg.Materials.Table(); err != nil {
		return err
	}
	a.checker = compare.New(a.profiles, a.cfg.Check.Options())
	return nil
}
