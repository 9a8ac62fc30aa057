package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
	"spoolagent/internal/tags/tagfiles"
)

// catalogFlags find the config, and the files that stand in for its own.
type catalogFlags struct {
	config          *configFlag
	secrets, tables string
}

func addCatalogFlags(cmd *cobra.Command) *catalogFlags {
	f := &catalogFlags{config: addConfigFlag(cmd)}
	cmd.Flags().StringVar(&f.secrets, "secrets", "", "`file` of vendor secrets (default: tags.secrets in the config)")
	cmd.Flags().StringVar(&f.tables, "tigertag-tables", "", "newer TigerTag ID tables, a `file` or folder (default: tags.tigertag_tables in the config)")
	return f
}

func (f *catalogFlags) load() (*config.Config, *catalog.Catalog, error) {
	cfg, err := f.config.load()
	if err != nil {
		return nil, nil, err
	}
	c, err := tagfiles.Catalog(cmp.Or(f.secrets, cfg.Tags.Secrets), cmp.Or(f.tables, cfg.Tags.TigerTagTables))
	return cfg, c, err
}
