package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
)

const (
	// pageSize keeps each request short. Spoolman serves nobody else while
	// it builds a reply.
	pageSize = 500
	// overlap is how many rows of a page are asked for again with the next.
	overlap = 10
	// MaxRecords is the most records of one kind that are listed.
	MaxRecords = 50_000
)

// EachVendor calls visit for every vendor.
func (c *Client) EachVendor(ctx context.Context, visit func(Vendor)) error {
	return list(ctx, c, "vendor?", visit)
}

// EachFilament calls visit for every filament.
func (c *Client) EachFilament(ctx context.Context, visit func(Filament)) error {
	return list(ctx, c, "filament?", visit)
}

// EachSpool calls visit for every spool, archived or not.
func (c *Client) EachSpool(ctx context.Context, visit func(Spool)) error {
	return list(ctx, c, "spool?allow_archived=true&", visit)
}

// list succeeds only if it visited every record that existed throughout.
// Deleting a row moves later ones to an earlier page, so pages overlap, and a
// page that starts beyond the rows already seen is an error.
func list[T record](ctx context.Context, c *Client, path string, visit func(T)) error {
	highest := 0
	for offset := 0; offset < MaxRecords; offset += pageSize - overlap {
		seen, rows, joined := highest, 0, offset == 0
		page := fmt.Sprintf("%ssort=id:asc&limit=%d&offset=%d", path, pageSize, offset)
		err := c.send(ctx, http.MethodGet, page, nil, func(body io.Reader) error {
			return eachRow(body, func(row T) {
				rows++
				if row.number() <= seen {
					joined = true
					return
				}
				highest = max(highest, row.number())
				visit(row)
			})
		})
		switch {
		case err != nil:
			return err
		case !joined:
			return errors.New("its list changed while it was being read")
		case rows != pageSize:
			return nil
		}
	}
	return errTooMany
}

var errTooMany = fmt.Errorf("it has more than %d records of one kind", MaxRecords)

// eachRow decodes a JSON array one element at a time.
func eachRow[T record](body io.Reader, visit func(T)) error {
	source := &limited{body, maxRecord}
	decoder := json.NewDecoder(source)
	if first, err := decoder.Token(); err != nil {
		return err
	} else if first != json.Delim('[') {
		return errors.New("it is not a list")
	}
	for rows := 0; decoder.More(); rows++ {
		if rows == MaxRecords {
			return errTooMany
		}
		source.left = maxRecord
		var row T
		err := decoder.Decode(&row)
		if _, err := whole(row, err); err != nil {
			return err
		}
		visit(row)
	}
	// A reply that was cut between two rows has no closing bracket.
	if _, err := decoder.Token(); err != nil {
		return err
	}
	return discard(body)
}
