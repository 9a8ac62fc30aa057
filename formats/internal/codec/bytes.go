package codec

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// Bytes is a run of fixed-position fields. Those beyond its end read as zero.
type Bytes []byte

// Field returns n bytes, padded with zeros.
func (b Bytes) Field(at, n int) []byte {
	field := make([]byte, n)
	copy(field, b[min(at, len(b)):])
	return field
}

// Uint reads a big-endian number of n bytes.
func (b Bytes) Uint(at, n int) uint64 {
	var v uint64
	for _, c := range b.Field(at, n) {
		v = v<<8 | uint64(c)
	}
	return v
}

// U8 reads one byte.
func (b Bytes) U8(at int) int { return int(b.Uint(at, 1)) }

// U16 reads a big-endian number.
func (b Bytes) U16(at int) int { return int(b.Uint(at, 2)) }

// LE16 reads a little-endian number.
func (b Bytes) LE16(at int) int { return b.U8(at) | b.U8(at+1)<<8 }

// LE32 reads a little-endian number.
func (b Bytes) LE32(at int) uint32 { return uint32(b.LE16(at)) | uint32(b.LE16(at+2))<<16 }

// Text reads a string that ends at a NUL or after n bytes.
func (b Bytes) Text(at, n int) string {
	field, _, _ := bytes.Cut(b.Field(at, n), []byte{0})
	return Clean(string(field))
}

// Clean trims spaces and drops what is not UTF-8, such as half a character or
// the all-ones filler of an unused field.
func Clean(s string) string { return strings.TrimSpace(strings.ToValidUTF8(s, "")) }

// PutUint writes a big-endian number of n bytes.
func (b Bytes) PutUint(at, n int, v uint64) {
	for i := n - 1; i >= 0; i, v = i-1, v>>8 {
		b[at+i] = byte(v)
	}
}

// PutNumber rounds v into n bytes. A value that does not fit is written as
// zero, which every format takes for unknown.
func (b Bytes) PutNumber(at, n int, v float64) {
	if v = math.Round(v); !(v > 0 && v < math.Ldexp(1, 8*n)) {
		v = 0
	}
	b.PutUint(at, n, uint64(v))
}

// PutText writes as much of s as fits in n bytes.
func (b Bytes) PutText(at, n int, s string) {
	clear(b[at : at+n])
	copy(b[at:], Shorten(s, n))
}

// Shorten cuts s to n bytes without splitting a character.
func Shorten(s string, n int) string { return Clean(s[:min(n, len(s))]) }

// All reports whether every byte of b is c.
func All(b []byte, c byte) bool { return bytes.Count(b, []byte{c}) == len(b) }

// Printable reports whether s is ASCII text, and not empty.
func Printable(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}

// Color spells the first three bytes as #RRGGBB.
func Color(rgb []byte) string { return fmt.Sprintf("#%X", rgb[:3]) }

// Reversed returns a copy of b back to front, which turns ABGR into RGBA.
func Reversed(b []byte) []byte {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

// ParseColor reads RRGGBB or RRGGBBAA, with or without a #, as RGBA.
func ParseColor(s string) ([4]byte, bool) {
	b, err := hex.DecodeString(strings.TrimPrefix(strings.TrimSpace(s), "#"))
	if err != nil || len(b) < 3 || len(b) > 4 {
		return [4]byte{}, false
	}
	return [4]byte(append(b, 0xFF)), true
}

// Round keeps three decimal places, which hides the error of short floats.
func Round(v float64) float64 { return math.Round(v*1000) / 1000 }

// Timestamp spells Unix seconds in RFC 3339, or gives "" for an implausible time.
func Timestamp(unix int64) string {
	const year2000, year2200 = 946684800, 7258118400
	if unix <= year2000 || unix >= year2200 {
		return ""
	}
	return time.Unix(unix, 0).UTC().Format(time.RFC3339)
}

// Redate turns text from one time layout to another, or gives "" if it is no
// plausible time.
func Redate(text, from, to string) string {
	t, err := time.Parse(from, text)
	if err != nil || Timestamp(t.Unix()) == "" {
		return ""
	}
	return t.Format(to)
}

// ParseTime reads a whole RFC 3339 time or a date.
func ParseTime(s string) (time.Time, bool) {
	t, err := time.Parse(time.RFC3339, s)
	if err != nil {
		t, err = time.Parse(time.DateOnly, s)
	}
	return t.UTC(), err == nil
}

// Entry looks a code up in a table, and gives "" for one that it lacks.
func Entry(table []string, code int) string {
	if code < 0 || code >= len(table) {
		return ""
	}
	return table[code]
}
