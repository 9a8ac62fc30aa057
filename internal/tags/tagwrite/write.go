package tagwrite

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/util/statefile"
	"spoolagent/reader"
	"spoolagent/slots"
)

// DefaultFormat fits the cheapest tags, and any phone can read it.
const DefaultFormat = "opentag3d"

const fileVersion = 1

// Writer makes and writes tags. It is safe for concurrent use.
type Writer struct {
	Catalog *catalog.Catalog
	// Spool fetches a spool from Spoolman.
	Spool func(ctx context.Context, id int) (formats.Filament, error)
	// Claim, if set, is told of a tag that is about to be written for a
	// Spoolman spool, so that the new content does not pass for a new spool.
	Claim func(ctx context.Context, slot int, uid string, spoolID int) error
	// File remembers the last tag written, for its twin.
	File string

	mu sync.Mutex
}

// written is the first tag of a spool.
type written struct {
	UID     string          `json:"uid"`
	Content catalog.Content `json:"content"`
}

// Content returns what p asks to have written on the first tag of a new spool.
func (w *Writer) Content(ctx context.Context, p commands.Params) (catalog.Content, error) {
	c := catalog.Content{Format: strings.ToLower(cmp.Or(p["FORMAT"], DefaultFormat)), Time: time.Now().Truncate(time.Second)}
	// Reading random bytes cannot fail.
	_, _ = rand.Read(c.ID[:])
	if p.Has("SPOOL_ID") {
		id, err := p.Int("SPOOL_ID", 1, math.MaxInt32)
		if err != nil {
			return c, err
		}
		if c.Filament, err = w.Spool(ctx, id); err != nil {
			return c, err
		}
	}
	if err := overlay(&c.Filament, p); err != nil {
		return c, err
	}
	return c, w.Catalog.Check(c)
}

// Write obeys SPOOL_WRITE for one slot, and returns a line for the user.
func (w *Writer) Write(ctx context.Context, slot int, access reader.Access, p commands.Params) (string, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	overwrite, err := p.Switch("OVERWRITE")
	if err != nil {
		return "", err
	}
	first, err := w.request(ctx, p)
	if err != nil {
		return "", err
	}
	content := first.Content
	image, err := access.Update(ctx, func(im *formats.Image) ([]formats.Write, error) {
		if content.Twin && im.UIDHex() == first.UID {
			return nil, errors.New("this is the tag that was just written; bring the spool's other tag to the reader")
		}
		writes, err := w.Catalog.Plan(im, content, overwrite)
		if id := content.Filament.SpoolID; err == nil && id != 0 && w.Claim != nil {
			err = w.Claim(ctx, slot, im.UIDHex(), id)
		}
		return writes, err
	})
	if errors.Is(err, catalog.ErrNotBlank) {
		return "", fmt.Errorf("%w; to replace it, add OVERWRITE=1 (on the command line, --overwrite)", err)
	} else if err != nil {
		return "", err
	}
	got := w.Catalog.Decode(image).Filament
	line := fmt.Sprintf("Wrote %s to tag %s in slot %d as %s, and read it back.%s",
		slots.Slot{State: slots.Loaded, Filament: got}.Describe(), got.UID, slot, got.Format, Remarks(w.Catalog, content.Filament, got))
	if !content.Twin {
		if err := statefile.Save(w.File, fileVersion, written{got.UID, content}); err != nil {
			line += " A twin cannot be written, because " + err.Error() + "."
		}
	}
	return line, nil
}

// request returns the content to write and, for a twin, the first tag's UID.
func (w *Writer) request(ctx context.Context, p commands.Params) (written, error) {
	twin, err := p.Switch("TWIN")
	if err != nil {
		return written{}, err
	}
	names := []string{"SLOT", "OVERWRITE", "TWIN"}
	if twin {
		if p.Only(names...) != nil {
			return written{}, errors.New("a twin gets the values of the tag written last, so give no others")
		}
		first, err := statefile.Load(w.File, fileVersion, func(written) error { return nil })
		if err == nil && first.UID == "" {
			err = errors.New("write the spool's first tag before its twin")
		}
		first.Content.Twin = true
		return first, err
	}
	names = append(names, "FORMAT", "SPOOL_ID")
	for _, v := range Values() {
		names = append(names, v.Param)
	}
	if err := p.Only(names...); err != nil {
		return written{}, err
	}
	content, err := w.Content(ctx, p)
	return written{Content: content}, err
}
