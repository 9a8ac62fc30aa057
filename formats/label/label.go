// Package label reads the text of Spoolman's labels, which name a spool by its
// number. The text comes from a QR code, or from a tag's NDEF record.
package label

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

// MaxSize is the length in bytes of the longest text that is read.
const MaxSize = 2048

const scheme = "web+spoolman:"

var (
	errNoLabel  = errors.New("this is not a Spoolman label, which reads like WEB+SPOOLMAN:S-12 or http://host/spool/show/12")
	errFilament = errors.New("this Spoolman label names a filament, not a spool; use the spool's own label")
)

// Parse returns the spool's number from WEB+SPOOLMAN:S-12, or from the address
// of the spool in Spoolman, in any letter case. The address is never visited,
// and its host is not checked. Errors never quote the text.
func Parse(text string) (int, error) {
	if len(text) > MaxSize {
		return 0, fmt.Errorf("this is too long for a Spoolman label: the limit is %d bytes", MaxSize)
	}
	text = strings.ToLower(strings.Trim(text, " \t\r\n\x00\ufeff"))
	if text == "" {
		return 0, errors.New("the label's text is empty")
	}
	kind, number := split(text)
	switch kind {
	case "s", "spool":
	case "f", "filament":
		return 0, errFilament
	default:
		return 0, errNoLabel
	}
	id, err := strconv.ParseUint(number, 10, 31)
	if err != nil || id == 0 {
		return 0, fmt.Errorf("the spool's number on this Spoolman label is not a whole number from 1 to %d", math.MaxInt32)
	}
	return int(id), nil
}

// split gives the kind of thing that a label names, and its number.
func split(text string) (kind, number string) {
	// A plus that was sent in a query without being escaped arrives as a space.
	if rest, ok := strings.CutPrefix(strings.Replace(text, "web spoolman:", scheme, 1), scheme); ok {
		kind, number, _ = strings.Cut(rest, "-")
		return kind, number
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return "", ""
	}
	// Spoolman's newer pages select a spool with ?sel=spool:12.
	if kind, number, ok := strings.Cut(u.Query().Get("sel"), ":"); ok {
		return kind, number
	}
	for _, kind := range []string{"spool", "filament"} {
		for _, page := range []string{"/" + kind + "/show/", "/api/v1/" + kind + "/"} {
			if _, number, ok := strings.Cut(u.Path, page); ok {
				return kind, strings.TrimSuffix(number, "/")
			}
		}
	}
	return "", ""
}

// Find returns the spool that the first label among the records names, or 0.
func Find(records []ndef.Record) int {
	for _, r := range records {
		if id, err := Parse(r.URI() + r.Text()); err == nil {
			return id
		}
	}
	return 0
}

// Format describes to the catalog a tag that holds nothing but a label.
func Format() codec.Format {
	return codec.Format{Name: "spoolman", Title: "Spoolman", Chips: codec.NDEFChips(), Decode: decode}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	records, err := t.Records()
	f := formats.Filament{SpoolID: Find(records)}
	if err == nil && f.SpoolID == 0 {
		err = codec.ErrOther
	}
	return f, err
}
