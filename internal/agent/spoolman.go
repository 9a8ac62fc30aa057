package agent

type spoolmanPart struct{}

func (a *Agent) wireSpoolman() error { return nil }
