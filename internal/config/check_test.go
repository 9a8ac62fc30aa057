package config

import (
	"strings"
	"testing"
	"time"

	"spoolagent/internal/check/compare"
)

func parseCheckSections(text string) (*Config, error) {
	return Parse("c.yaml", []byte("slots: [{reader: {driver: sim, dir: tags}}]\n"+text))
}

func TestCheckAndMaterialsSections(t *testing.T) {
	c, err := parseCheckSections(`
check:
  on_timeout: Hold
  timeout: 8s
  during_job: Warn
  levels: {Color: IGNORE, relative: hold}
  nozzle: Brass
  nozzles: {T1: hardened, 2: ruby}
materials:
  Onyx: {like: PA6-CF, aliases: [Onyx FR]}
  Foo:
`)
	if err != nil {
		t.Fatal(err)
	}
	o := c.Check.Options()
	if c.Check.OnTimeout != "hold" || c.Check.Timeout != 8*time.Second || c.Check.DuringJob != "warn" ||
		o.Levels[compare.KindColor] != compare.Ignore || o.Levels[compare.KindRelative] != compare.Hold {
		t.Errorf("got %+v", c.Check)
	}
	if !o.SoftNozzle(0) || o.SoftNozzle(1) || o.SoftNozzle(2) || !o.SoftNozzle(3) {
		t.Errorf("the nozzles are %q and %v", c.Check.Nozzle, c.Check.Nozzles)
	}
	table, err := c.Materials.Table()
	if err != nil || table.Parse("onyx").String() != "PA6-CF" || !table.Parse("foo").Known() {
		t.Errorf("the materials were not added: %v", err)
	}
}

func TestMistakesInCheckAndMaterials(t *testing.T) {
	for text, want := range map[string]string{
		"check:\n  levels:\n    colour: warn":         `line 4: check.levels.colour: "colour" is not known; did you mean "color"?`,
		"check:\n  levels:\n    bed: off":             "line 4: check.levels.bed:",
		"check:\n  levels:\n    file: hold":           "never held",
		"check:\n  during_job: stop":                  "line 3: check.during_job:",
		"check:\n  timeout: 0s":                       "line 3: check.timeout: give a time from 1s",
		"check:\n  color_distance: 0":                 "line 3: check.color_distance:",
		"check:\n  nozzle: 0.4":                       "line 3: check.nozzle:",
		"check:\n  nozzles: {left: brass}":            `"left" is not a tool`,
		"check:\n  nozzles: {1: brass, T1: ruby}":     "T1 is listed twice",
		"materials:\n  A: {}\n  B: {like: PLX}":       `line 4: materials.B: "PLX" is not a known material`,
		"materials:\n  A: {nozzle_max_c: 200}":        "give both nozzle_min_c and nozzle_max_c, the lower first, from 1 to 500",
		"materials:\n  A:\n    density_g_cm3: 1240.0": "line 4: materials.A.density_g_cm3:",
	} {
		if _, err := parseCheckSections(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
