package catalog

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats/internal/codec"
)

// Secrets holds vendor secrets. The zero value holds none.
type Secrets struct {
	// values is a function so that no way of printing a struct can show them.
	values func() codec.Secrets
}

func (s Secrets) all() codec.Secrets {
	if s.values == nil {
		return nil
	}
	return s.values()
}

// ParseSecrets reads lines of the form "name: value". A value is in hex, or
// is the secret's own characters. No error repeats any of the text.
func ParseSecrets(text []byte) (Secrets, error) {
	values := codec.Secrets{}
	for i, line := range strings.Split(string(text), "\n") {
		if line = strings.TrimSpace(line); line == "" || line == "---" || line[0] == '#' {
			continue
		}
		if err := addSecret(values, line); err != nil {
			return Secrets{}, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return Secrets{values: func() codec.Secrets { return values }}, nil
}

func addSecret(values codec.Secrets, line string) error {
	var known []codec.Secret
	var names []string
	for _, format := range list(Options{}) {
		for _, secret := range format.Secrets {
			known, names = append(known, secret), append(names, secret.Name)
		}
	}
	cut := strings.IndexAny(line, ":=")
	i := slices.Index(names, strings.ToLower(strings.Trim(line[:max(cut, 0)], " \t\u00a0\"'")))
	if i < 0 {
		return fmt.Errorf("write `name: value`, where the name is one of %s", strings.Join(names, ", "))
	}
	secret := known[i]
	if values[secret.Name] != nil {
		return fmt.Errorf("%s is given twice", secret.Name)
	}
	if values[secret.Name] = secretValue(line[cut+1:], secret.Size); values[secret.Name] == nil {
		return fmt.Errorf("%s must be %d hex digits or %d characters", secret.Name, 2*secret.Size, secret.Size)
	}
	return nil
}

// secretValue tries the whole text before it looks for a comment, since a
// secret may itself contain a #.
func secretValue(text string, size int) []byte {
	uncommented, _, _ := strings.Cut(text, " #")
	for _, value := range []string{text, uncommented} {
		value = strings.TrimSpace(value)
		if n := len(value); n >= 2 && value[0] == value[n-1] && strings.ContainsAny(value[:1], `"'`) {
			value = value[1 : n-1]
		}
		digits := strings.NewReplacer("0x", "", "0X", "", " ", "", ":", "", ",", "", "[", "", "]", "").Replace(value)
		if b, err := hex.DecodeString(digits); err == nil && len(b) == size {
			return b
		}
		if len(value) == size {
			return []byte(value)
		}
	}
	return nil
}
