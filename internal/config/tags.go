package config

// Tags holds what decoding needs from the user.
type Tags struct {
	// Secrets is a file of vendor secrets.
	Secrets string `yaml:"secrets"`
}

func defaultTags() Tags { return Tags{} }

func (t *Tags) check(at place) { at.resolve(&t.Secrets) }
