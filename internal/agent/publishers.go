package agent

func (a *Agent) wirePublishers() error { return nil }
