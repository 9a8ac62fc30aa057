package config

// Publish says where the slots are shown besides Klipper's variable.
type Publish struct{}

func defaultPublish() Publish { return Publish{} }

func (p *Publish) check(place) {}
