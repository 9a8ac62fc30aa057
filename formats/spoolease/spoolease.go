// Package spoolease reads SpoolEase's tags: one web address, whose query holds
// the spool's values. The address is never visited.
package spoolease

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const maxColors = 5

// versions gives the version behind each address.
var versions = map[string]string{
	"info.filament3d.org/v1": "V1",
	"info.filament3d.org/v2": "V2",
	"tag.spoolease.io/s1":    "S1",
}

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{Name: "spoolease", Title: "SpoolEase", Chips: codec.NDEFChips(), Decode: decode}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	records, err := t.Records()
	for _, r := range records {
		_, address, _ := strings.Cut(r.WebAddress(), "://")
		page, text, _ := strings.Cut(address, "?")
		if version, ok := versions[strings.ToLower(strings.TrimSuffix(page, "/"))]; ok {
			return parseQuery(text).filament(version)
		}
	}
	return formats.Filament{}, cmp.Or(err, codec.ErrOther)
}

type query map[string]string

// parseQuery differs from a web form's rules: a semicolon parts colours, and
// the plus of PLA+ may be bare.
func parseQuery(text string) query {
	q := query{}
	for pair := range strings.SplitSeq(text, "&") {
		key, value, _ := strings.Cut(pair, "=")
		if plain, err := url.PathUnescape(value); err == nil {
			value = plain
		}
		q[key] = codec.Clean(value)
	}
	return q
}

// number returns the value of the first key that has one. Where there are two,
// the second is V1's.
func (q query) number(keys ...string) int {
	for _, key := range keys {
		if n, err := strconv.ParseUint(q[key], 10, 31); err == nil {
			return int(n)
		}
	}
	return 0
}

func (q query) filament(version string) (formats.Filament, error) {
	f := formats.Filament{
		FormatVersion: version,
		Brand:         q["B"],
		ColorName:     q["CN"],
		Note:          q["N"],
		MaterialID:    cmp.Or(q["SC"], q["FI"]),
		NozzleMinC:    q.number("NN"),
		NozzleMaxC:    q.number("NX"),
		WeightG:       float64(q.number("WL", "WA")),
		SpoolWeightG:  float64(q.number("WE", "WC")),
		GrossWeightG:  float64(q.number("WF", "WN")),
	}
	if codec.SetMaterial(&f, codec.Modified(q["M"], q["MS"])); f.Material == "" {
		return f, codec.Damaged("it names no material")
	}
	for text := range strings.SplitSeq(cmp.Or(q["CC"], q["C"]), ";") {
		if c, ok := codec.ParseColor(text); ok && len(f.Colors) < maxColors {
			codec.AddColor(&f, c[:])
		}
	}
	// ID numbers the spool in one SpoolEase, not in Spoolman. With the time at
	// which the spool was added, it is that spool's alone. In V1 it is the UID.
	if id, added := q.number("ID"), q.number("DA"); version != "V1" && id != 0 && added != 0 {
		f.Identity = fmt.Sprintf("spoolease:%d-%d", id, added)
	}
	return f, nil
}
