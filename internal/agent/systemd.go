package agent

func (a *Agent) wireSystemd() error { return nil }
