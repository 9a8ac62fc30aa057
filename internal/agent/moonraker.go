package agent

type moonrakerPart struct{}

func (a *Agent) wireMoonraker() error { return nil }
