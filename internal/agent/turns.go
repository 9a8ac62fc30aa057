package agent

func (a *Agent) wireTurns() error { return nil }
