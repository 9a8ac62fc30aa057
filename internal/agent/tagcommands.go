package agent

func (a *Agent) wireTagCommands() error { return nil }
