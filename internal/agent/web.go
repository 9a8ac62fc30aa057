package agent

type webPart struct{}

func (a *Agent) wireWeb() error { return nil }
