package agent

type tagsPart struct{}

func (a *Agent) wireTags() error { return nil }
