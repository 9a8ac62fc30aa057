package config

import (
	"os"
	"path/filepath"
)

// UsualPaths lists where a config file is looked for when none is named.
func UsualPaths() []string {
	var paths []string
	if home, err := os.UserHomeDir(); err == nil {
		paths = append(paths, filepath.Join(home, "printer_data", "config", "spoolagent.yaml"))
	}
	return append(paths, "/etc/spoolagent/config.yaml")
}
