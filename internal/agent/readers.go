package agent

func (a *Agent) wireReaders() error { return nil }
