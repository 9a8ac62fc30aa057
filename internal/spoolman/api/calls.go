package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"spoolagent/internal/util/safetext"
)

// Info describes a server.
type Info struct {
	Version string `json:"version"`
}

// Supported reports whether the server is 0.21 or newer.
func (i Info) Supported() bool { return i.atLeast(21) }

// MergesExtra reports whether a change to some of a spool's extra values
// keeps the others.
func (i Info) MergesExtra() bool { return i.atLeast(22) }

func (i Info) atLeast(wanted int) bool {
	var major, minor int
	_, err := fmt.Sscanf(i.Version, "%d.%d", &major, &minor)
	return err == nil && (major > 0 || minor >= wanted)
}

// Info asks the server what it is.
func (c *Client) Info(ctx context.Context) (Info, error) {
	info, err := call[Info](ctx, c, http.MethodGet, "info", nil)
	if err == nil && info.Version == "" {
		err = errors.New("what answers there is not Spoolman")
	}
	info.Version = safetext.Line(fmt.Sprintf("%.32s", info.Version))
	return info, err
}

// Spool fetches a spool, archived or not.
func (c *Client) Spool(ctx context.Context, id int) (Spool, error) {
	return whole(call[Spool](ctx, c, http.MethodGet, fmt.Sprint("spool/", id), nil))
}

// AddVendor makes a vendor. Like the other Add methods, it makes a second
// record if it is called twice.
func (c *Client) AddVendor(ctx context.Context, v Vendor) (Vendor, error) {
	return whole(write[Vendor](ctx, c, http.MethodPost, "vendor", v))
}

// AddFilament makes a filament.
func (c *Client) AddFilament(ctx context.Context, f Filament) (Filament, error) {
	return whole(write[Filament](ctx, c, http.MethodPost, "filament", f))
}

// AddSpool makes a spool.
func (c *Client) AddSpool(ctx context.Context, s Spool) (Spool, error) {
	return whole(write[Spool](ctx, c, http.MethodPost, "spool", s))
}

// ChangeSpool changes a spool and returns the result.
func (c *Client) ChangeSpool(ctx context.Context, id int, change SpoolChange) (Spool, error) {
	return whole(write[Spool](ctx, c, http.MethodPatch, fmt.Sprint("spool/", id), change))
}

// UseLength books filament to a spool. Called twice, it books twice.
func (c *Client) UseLength(ctx context.Context, id int, mm float64) (Spool, error) {
	return whole(write[Spool](ctx, c, http.MethodPut, fmt.Sprint("spool/", id, "/use"), map[string]float64{"use_length": mm}))
}

// Delete removes a record.
func (c *Client) Delete(ctx context.Context, kind Kind, id int) error {
	return c.send(ctx, http.MethodDelete, fmt.Sprint(kind, "/", id), nil, discard)
}

// LinkTag adds a native tag to a spool. It is refused if another record has the UID.
func (c *Client) LinkTag(ctx context.Context, id int, tag Tag) error {
	_, err := write[Tag](ctx, c, http.MethodPost, fmt.Sprint("spool/", id, "/tag"), tag)
	return err
}

// UnlinkTag takes a native tag off a spool.
func (c *Client) UnlinkTag(ctx context.Context, id int, uid string) error {
	return c.send(ctx, http.MethodDelete, fmt.Sprint("spool/", id, "/tag/", url.PathEscape(uid)), nil, discard)
}

// Fields lists the extra fields of a kind of record.
func (c *Client) Fields(ctx context.Context, kind Kind) ([]Field, error) {
	return call[[]Field](ctx, c, http.MethodGet, fmt.Sprint("field/", kind), nil)
}

// DefineField makes an extra field. It overwrites the label of one that exists.
func (c *Client) DefineField(ctx context.Context, kind Kind, f Field) error {
	_, err := write[json.RawMessage](ctx, c, http.MethodPost, fmt.Sprint("field/", kind, "/", f.Key), f)
	return err
}

type record interface {
	// number returns the record's ID, or zero if a part of it is missing.
	number() int
}

func (v Vendor) number() int   { return v.ID }
func (f Filament) number() int { return f.ID }

func (s Spool) number() int {
	if s.Filament == nil || s.Filament.ID <= 0 {
		return 0
	}
	return s.ID
}

var errNotRecord = errors.New("it sent something that is not a record")

func whole[T record](r T, err error) (T, error) {
	if err == nil && r.number() <= 0 {
		err = errNotRecord
	}
	return r, err
}
