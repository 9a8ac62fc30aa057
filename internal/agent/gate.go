package agent

type gatePart struct{}

func (a *Agent) wireGate() error { return nil }
