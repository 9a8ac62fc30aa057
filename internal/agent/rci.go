package agent

func (a *Agent) wireRCI() error { return nil }

func (a *Agent) wireShelves() error { return nil }
