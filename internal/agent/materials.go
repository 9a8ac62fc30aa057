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
	options := a.cfg.Check.Options()
	options.Spoolman = records{&a.spoolmanPart}
	a.checker = compare.New(a.profiles, options)
	return nil
}
