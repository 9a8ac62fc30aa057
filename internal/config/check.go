package config

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"spoolagent/internal/check/compare"
)

// Check tunes the check before a job.
type Check struct {
	// OnTimeout is what becomes of a job when the agent does not answer: start or hold.
	OnTimeout string `yaml:"on_timeout"`
	// Timeout is how long Klipper waits for that answer.
	Timeout time.Duration `yaml:"timeout"`
	// DuringJob is what a wrong spool does to a running job: pause, warn or ignore.
	DuringJob string `yaml:"during_job"`
	// Levels sets kinds of finding to hold, warn or ignore.
	Levels map[string]string `yaml:"levels"`
	// ColorDistance is the CIEDE2000 difference beyond which colours clearly differ.
	ColorDistance float64 `yaml:"color_distance"`
	// Nozzle is what the nozzles are made of, and Nozzles the exceptions, by
	// tool number.
	Nozzle  string            `yaml:"nozzle"`
	Nozzles map[string]string `yaml:"nozzles"`
}

var (
	softNozzles = []string{"soft", "brass", "copper", "stainless"}
	hardNozzles = []string{"hardened", "carbide", "ruby", "diamond"}
)

func defaultCheck() Check {
	return Check{OnTimeout: "start", Timeout: 5 * time.Second, DuringJob: "pause", ColorDistance: compare.DefaultColorDistance}
}

// Options returns the settings of the checker.
func (c *Check) Options() compare.Options {
	levels := map[compare.Kind]compare.Level{}
	for kind, level := range c.Levels {
		levels[compare.Kind(kind)] = compare.Level(level)
	}
	return compare.Options{Levels: levels, ColorDistance: c.ColorDistance, SoftNozzle: c.softNozzle}
}

func (c *Check) softNozzle(tool int) bool {
	nozzle, ok := c.Nozzles[strconv.Itoa(tool)]
	if !ok {
		nozzle = c.Nozzle
	}
	return slices.Contains(softNozzles, nozzle)
}

func (c *Check) check(at place) {
	at.key("on_timeout").oneOf(&c.OnTimeout, "start", "hold")
	at.key("during_job").oneOf(&c.DuringJob, "pause", "warn", "ignore")
	if c.Timeout < time.Second || c.Timeout > 10*time.Minute {
		at.key("timeout").fail("give a time from 1s to 10m")
	}
	if c.ColorDistance < 1 || c.ColorDistance > 100 {
		at.key("color_distance").fail("give a number from 1 to 100, which is the distance from black to white")
	}
	c.checkLevels(at.key("levels"))
	c.checkNozzles(at)
}

func (c *Check) checkLevels(at place) {
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(compare.DefaultLevels())) {
		kinds = append(kinds, string(kind))
	}
	written := c.Levels
	c.Levels = nil
	for _, key := range slices.Sorted(maps.Keys(written)) {
		kind, level := key, written[key]
		if !at.key(key).oneOf(&kind, kinds...) || !at.key(key).oneOf(&level, "hold", "warn", "ignore") {
			continue
		}
		if kind == string(compare.KindFile) && level == "hold" {
			at.key(key).fail("a file that cannot be read is never held; choose warn or ignore")
		}
		setKey(&c.Levels, kind, level)
	}
}

func (c *Check) checkNozzles(at place) {
	choices := slices.Concat(softNozzles, hardNozzles)
	if c.Nozzle != "" {
		at.key("nozzle").oneOf(&c.Nozzle, choices...)
	}
	written := c.Nozzles
	c.Nozzles = nil
	for _, key := range slices.Sorted(maps.Keys(written)) {
		at, nozzle := at.key("nozzles").key(key), written[key]
		tool, err := strconv.Atoi(strings.TrimPrefix(strings.ToUpper(key), "T"))
		if err != nil || tool < 0 || tool > 254 {
			at.fail("%q is not a tool, such as T1", key)
		} else if _, repeated := c.Nozzles[strconv.Itoa(tool)]; repeated {
			at.fail("T%d is listed twice; remove one of the two", tool)
		}
		at.oneOf(&nozzle, choices...)
		setKey(&c.Nozzles, strconv.Itoa(tool), nozzle)
	}
}

func setKey(m *map[string]string, key, value string) {
	if *m == nil {
		*m = map[string]string{}
	}
	(*m)[key] = value
}
