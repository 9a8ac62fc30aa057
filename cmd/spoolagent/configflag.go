package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"spoolagent/internal/config"
)

// configFlag is the --config flag of a command.
type configFlag struct{ path string }

func addConfigFlag(cmd *cobra.Command) *configFlag {
	f := &configFlag{}
	cmd.Flags().StringVarP(&f.path, "config", "c", "", "config `file` (default: $SPOOLAGENT_CONFIG, else the installed one)")
	return f
}

// find returns the file that the user means, or "" if there is none.
func (f *configFlag) find() string {
	if path := cmp.Or(f.path, os.Getenv("SPOOLAGENT_CONFIG")); path != "" {
		return path
	}
	for _, path := range config.UsualPaths() {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			return path
		}
	}
	return ""
}

// require loads the config, which must exist.
func (f *configFlag) require() (*config.Config, error) {
	path := f.find()
	if path == "" {
		return nil, errors.New("no config file found; name one with --config (config.example.yaml shows what goes in it)")
	}
	return config.Load(path)
}

// load loads the config, or gives the defaults where there is none.
func (f *configFlag) load() (*config.Config, error) {
	if f.find() == "" {
		c := config.Default()
		return &c, nil
	}
	return f.require()
}
