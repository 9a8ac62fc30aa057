package config

// Panel tunes the slot panel.
type Panel struct{}

func (p *Panel) check(place) {}
