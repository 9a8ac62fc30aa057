// Package openspool reads and writes OpenSpool's JSON record. It also reads
// the variants that apps and firmwares write, FilaMan's among them.
package openspool

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/profiles"
)

const (
	mediaType = "application/json"
	protocol  = "openspool"
	maxColors = 5
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{
		Name: protocol, Title: "OpenSpool", Chips: codec.NDEFChips(), Decode: decode, Encode: encode,
		Required: []string{"brand", "colors", "nozzle_min_c", "nozzle_max_c"},
	}
}

// record is the JSON object, with the original's keys first.
type record struct {
	Protocol   value  `json:"protocol"`
	Version    value  `json:"version"`
	Type       value  `json:"type"`
	Color      value  `json:"color_hex,omitempty"`
	Brand      value  `json:"brand,omitempty"`
	MinTemp    value  `json:"min_temp,omitempty"`
	MaxTemp    value  `json:"max_temp,omitempty"`
	BedMinTemp value  `json:"bed_min_temp,omitempty"`
	BedMaxTemp value  `json:"bed_max_temp,omitempty"`
	Subtype    value  `json:"subtype,omitempty"`
	Weight     value  `json:"weight,omitempty"`
	Diameter   value  `json:"diameter,omitempty"`
	Alpha      alpha  `json:"alpha,omitempty"`
	MoreColors values `json:"additional_color_hexes,omitempty"`
	SpoolID    value  `json:"spool_id,omitempty"`
	Lot        value  `json:"lot_nr,omitempty"`
	// FilaManID marks FilaMan's record, which has no protocol.
	FilaManID *value `json:"sm_id,omitempty"`
}

// value is written as a string, and read from a string or a number.
type value string

// UnmarshalJSON leaves v empty for any other type, which then spoils nothing else.
func (v *value) UnmarshalJSON(b []byte) error {
	var text string
	if json.Unmarshal(b, &text) == nil {
		*v = value(codec.Clean(text))
	} else if b[0] == '-' || b[0] >= '0' && b[0] <= '9' {
		*v = value(b)
	}
	return nil
}

func (v value) number() float64 {
	n, err := strconv.ParseFloat(string(v), 64)
	if err != nil || !(math.Abs(n) < math.MaxInt32) {
		return 0
	}
	return n
}

func (v value) whole() int { return int(math.Round(v.number())) }

type values []value

// UnmarshalJSON takes anything but a list for an empty one.
func (v *values) UnmarshalJSON(b []byte) error {
	if b[0] != '[' {
		return nil
	}
	return json.Unmarshal(b, (*[]value)(v))
}

// alpha is two hex digits.
type alpha string

// UnmarshalJSON also takes the decimal forms: a number, or three digits.
func (a *alpha) UnmarshalJSON(b []byte) error {
	text := strings.Trim(string(b), `"`)
	base := 10
	if b[0] == '"' && len(text) == 2 {
		base = 16
	}
	if n, err := strconv.ParseUint(text, base, 8); err == nil {
		*a = newAlpha(byte(n))
	}
	return nil
}

func decode(t *codec.Tag) (formats.Filament, error) {
	records, err := t.Records()
	if err != nil {
		return formats.Filament{}, err
	}
	for _, r := range records {
		// A phone app that cannot set a media type leaves the object as text.
		payload := []byte(r.Text())
		if r.IsMIME(mediaType) || r.IsMIME("text/plain") {
			payload = r.Payload
		}
		if f, err := parse(payload); !errors.Is(err, codec.ErrOther) {
			return f, err
		}
	}
	return formats.Filament{}, codec.ErrOther
}

func parse(payload []byte) (formats.Filament, error) {
	payload = bytes.Trim(payload, "\x00\ufeff \t\r\n")
	if !bytes.HasPrefix(payload, []byte("{")) {
		return formats.Filament{}, codec.ErrOther
	}
	r, err := unmarshal(payload)
	switch {
	case err != nil && bytes.Contains(bytes.ToLower(payload), []byte(protocol)):
		return formats.Filament{}, codec.Damaged("its JSON is broken")
	case err != nil:
		return formats.Filament{}, codec.ErrOther
	}
	f := r.filament()
	// With no protocol, only its values can show that an object is a spool's.
	describes := profiles.Default().Parse(f.Type).Known() && (f.Colors != nil || f.NozzleMaxC != 0 || f.SpoolID != 0)
	if strings.EqualFold(string(r.Protocol), protocol) || r.Protocol == "" && (r.FilaManID != nil || describes) {
		return f, nil
	}
	return formats.Filament{}, codec.ErrOther
}

func (r record) filament() formats.Filament {
	f := formats.Filament{
		FormatVersion: string(r.Version),
		Brand:         string(r.Brand),
		NozzleMinC:    r.MinTemp.whole(),
		NozzleMaxC:    r.MaxTemp.whole(),
		BedMinC:       r.BedMinTemp.whole(),
		BedMaxC:       r.BedMaxTemp.whole(),
		WeightG:       r.Weight.number(),
		DiameterMM:    r.Diameter.number(),
		Serial:        string(r.Lot),
	}
	// A rounded ID would name some other spool.
	if id := cmp.Or(r.SpoolID.number(), cmp.Or(r.FilaManID, new(value)).number()); id == math.Trunc(id) {
		f.SpoolID = int(id)
	}
	codec.SetMaterial(&f, codec.Modified(string(r.Type), string(r.Subtype)))
	for _, text := range append(values{r.Color}, r.MoreColors...) {
		if c, ok := codec.ParseColor(string(text)); ok && len(f.Colors) < maxColors {
			codec.AddColor(&f, c[:])
		}
	}
	if n, err := strconv.ParseUint(string(r.Alpha), 16, 8); err == nil && len(f.Colors) > 0 {
		codec.SetAlpha(&f, byte(n))
	}
	return f
}
