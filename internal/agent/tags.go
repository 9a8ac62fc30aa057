package agent

import (
	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/tagfiles"
)

type tagsPart struct {
	catalog *catalog.Catalog
	// decoder is what the readers decode with.
	decoder formats.Decoder
}

func (a *Agent) wireTags() (err error) {
	a.catalog, err = tagfiles.Catalog(a.cfg.Tags.Secrets, a.cfg.Tags.TigerTagTables)
	a.decoder = a.catalog
	return err
}
