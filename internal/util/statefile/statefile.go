// Package statefile keeps a value on disk through crashes and power cuts. A
// file is a JSON object with the format's "version" and the value as "state".
package statefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"spoolagent/internal/util/textfile"
)

const maxSize = 8 << 20

type envelope[T any] struct {
	Version int `json:"version"`
	State   *T  `json:"state"`
}

// Load returns the value at path, or the zero value if there is no such file.
// A file that cannot be used, or that valid rejects, is renamed so that no
// later save destroys it; the error says so, and comes with the zero value.
// migrations read the state of the earlier versions, from version 1 on.
func Load[T any](path string, version int, valid func(T) error, migrations ...func(json.RawMessage) (T, error)) (T, error) {
	value, err := read(path, version, migrations)
	if err == nil && valid != nil {
		err = valid(value)
	}
	if err == nil {
		return value, nil
	}
	var zero T
	if errors.Is(err, fs.ErrNotExist) {
		return zero, nil
	}
	aside := asideName(path)
	if moveErr := os.Rename(path, aside); moveErr != nil {
		return zero, fmt.Errorf("state file %s cannot be used (%w) or set aside (%w)", path, err, moveErr)
	}
	return zero, fmt.Errorf("state file %s is damaged or unreadable (%w); it was set aside as %s", path, err, filepath.Base(aside))
}

func read[T any](path string, version int, migrations []func(json.RawMessage) (T, error)) (value T, err error) {
	text, err := textfile.Read(path, maxSize)
	if err != nil {
		return value, err
	}
	var file envelope[json.RawMessage]
	switch err := json.Unmarshal(text, &file); {
	case err != nil:
		return value, err
	case file.Version > version:
		return value, fmt.Errorf("a newer spoolagent wrote it, in format %d", file.Version)
	case file.State != nil && file.Version >= 1 && file.Version <= len(migrations):
		return migrations[file.Version-1](*file.State)
	case file.Version != version || file.State == nil:
		return value, errors.New("it has no version or no state")
	}
	return value, json.Unmarshal(*file.State, &value)
}

func asideName(path string) string {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s.damaged-%d", path, n)
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}

// Save replaces the file at path, creating its folder if need be. Whenever it
// is cut short, the file holds either the old value or the new one. Only one
// Save may run on a path at a time.
func Save[T any](path string, version int, value T) error {
	text, err := json.MarshalIndent(envelope[T]{version, &value}, "", " ")
	if err != nil {
		return err
	}
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	// A fixed name, so that repeated crashes leave one stray file at most.
	next := path + ".new"
	if err := writeSynced(next, append(text, '\n')); err != nil {
		_ = os.Remove(next) // On a full disk, give back what was written.
		return err
	}
	if err := os.Rename(next, path); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func writeSynced(path string, data []byte) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}
