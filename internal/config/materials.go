package config

// Materials adds to the built-in material profiles, by name.
type Materials map[string]Material

// Material is one user-defined material.
type Material struct{}

func (m *Materials) check(place) {}
