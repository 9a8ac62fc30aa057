package agent

type slotsPart struct{}

func (a *Agent) wireSlots() error { return nil }
