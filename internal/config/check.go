package config

// Check tunes the check before a job.
type Check struct {
	// OnTimeout is what becomes of a job when the agent does not answer: start or hold.
	OnTimeout string `yaml:"on_timeout"`
}

func defaultCheck() Check { return Check{OnTimeout: "start"} }

func (c *Check) check(at place) { at.key("on_timeout").oneOf(&c.OnTimeout, "start", "hold") }
