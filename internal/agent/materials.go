package agent

type materialsPart struct{}

func (a *Agent) wireMaterials() error { return nil }
