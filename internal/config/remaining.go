package config

// Remaining tunes the estimate of how much filament is left.
type Remaining struct {
	// WriteBack stores the amount left on tags whose format has room for it.
	WriteBack bool `yaml:"write_back"`
}

func defaultRemaining() Remaining { return Remaining{} }

func (r *Remaining) check(place) {}
