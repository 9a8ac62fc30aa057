package reader

import (
	"context"

	"spoolagent/formats"
)

// Access reaches the tag in one slot while its reader is running. Its methods
// may be called from any goroutine.
type Access interface {
	// Dump reads all that can be read of the tag in range.
	Dump(ctx context.Context) (*formats.Image, error)
	// Update dumps the one tag in range, makes on that same tag the writes
	// that plan returns, in order, and reads them back. It returns the tag's
	// new image. An error from plan is returned as it is, with nothing written.
	Update(ctx context.Context, plan func(*formats.Image) ([]formats.Write, error)) (*formats.Image, error)
	// Rescan forgets what has been read, so that tags in range are read anew.
	Rescan()
}
