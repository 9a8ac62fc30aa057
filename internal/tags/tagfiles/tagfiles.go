// Package tagfiles loads the files that a user supplies for decoding tags.
package tagfiles

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"spoolagent/formats/catalog"
	"spoolagent/formats/tigertag"
	"spoolagent/internal/util/textfile"
)

const (
	maxSecretsSize = 16 << 10
	maxTableSize   = 1 << 20
)

// Catalog returns a catalog with the vendor secrets in one file, and the
// TigerTag tables in a file or folder. Either path may be empty.
func Catalog(secrets, tigerTagTables string) (*catalog.Catalog, error) {
	var o catalog.Options
	var err error
	if secrets != "" {
		if o.Secrets, err = loadSecrets(secrets); err != nil {
			return nil, fmt.Errorf("vendor secrets: %w", err)
		}
	}
	if tigerTagTables != "" {
		if o.TigerTag, err = loadTables(tigerTagTables); err != nil {
			return nil, fmt.Errorf("TigerTag tables: %w", err)
		}
	}
	return catalog.New(o), nil
}

func loadSecrets(path string) (catalog.Secrets, error) {
	text, err := textfile.Read(path, maxSecretsSize)
	if err != nil {
		return catalog.Secrets{}, err
	}
	secrets, err := catalog.ParseSecrets(text)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return secrets, err
}

func loadTables(path string) (*tigertag.Tables, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	tables := &tigertag.Tables{}
	if !info.IsDir() {
		return tables, addTable(tables, path)
	}
	found := false
	for _, name := range tigertag.TableFiles() {
		err := addTable(tables, filepath.Join(path, name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		found = found || err == nil
	}
	if !found {
		return nil, fmt.Errorf("%s holds none of %s", path, strings.Join(tigertag.TableFiles(), ", "))
	}
	return tables, nil
}

func addTable(tables *tigertag.Tables, path string) error {
	text, err := textfile.Read(path, maxTableSize)
	if err != nil {
		return err
	}
	if err := tables.Add(strings.ToLower(filepath.Base(path)), text); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
