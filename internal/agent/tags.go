package agent

import (
	"context"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/tags/online"
	"spoolagent/internal/tags/tagfiles"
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

func (a *Agent) wireOnline() error {
	if hosts := a.cfg.Tags.OnlineHosts; len(hosts) > 0 {
		a.spawn(func(ctx context.Context) error { return online.New(hosts).Follow(ctx, a.slots, a.log) })
	}
	return nil
}
