package openprinttag

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/fxamacker/cbor/v2"

	"spoolagent/formats/internal/codec"
)

const maxSection = 512

// CBOR's initial bytes.
const (
	cborMap        = 0xA0
	cborLongMap    = 0xB8
	cborIndefinite = 0xBF
	cborBreak      = 0xFF
	cborMajorMask  = 0xE0
	cborText       = 0x60
)

// section is one CBOR map. It keeps where each value lies, so that one can be
// changed while every other byte stays as it is.
type section struct {
	// raw is the map's own bytes, without the padding that follows.
	raw []byte
	// header is the size of the map's header, and count its number of pairs.
	header, count int
	values        map[uint64]span
}

type span struct{ from, to int }

var decoding = sync.OnceValue(func() cbor.DecMode {
	// A writer may have cut a name in the middle of a character.
	mode, _ := cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid}.DecMode()
	return mode
})

// itemSize returns the size of the well-formed item that b starts with.
func itemSize(b []byte) (int, error) {
	var item cbor.RawMessage
	rest, err := decoding().UnmarshalFirst(b, &item)
	return len(b) - len(rest), err
}

func parseSection(region []byte) (section, error) {
	if len(region) == 0 || region[0]&cborMajorMask != cborMap {
		return section{}, errors.New("is not a CBOR map")
	}
	size, err := itemSize(region[:min(len(region), maxSection)])
	if err != nil {
		return section{}, errors.New("is not well-formed CBOR")
	}
	s := section{raw: region[:size], header: 1, values: map[uint64]span{}}
	if region[0] == cborIndefinite {
		size--
	} else if region[0] >= cborLongMap {
		s.header += 1 << (region[0] - cborLongMap)
	}
	for at := s.header; at < size; s.count++ {
		keySize, keyErr := itemSize(region[at:size])
		valueSize, valueErr := itemSize(region[at+keySize : size])
		if keyErr != nil || valueErr != nil {
			return section{}, errors.New("is not well-formed CBOR")
		}
		var key uint64
		if region[at]&cborMajorMask == 0 && decoding().Unmarshal(region[at:at+keySize], &key) == nil {
			s.values[key] = span{at + keySize, at + keySize + valueSize}
		}
		at += keySize + valueSize
	}
	return s, nil
}

// get returns a key's value, or false if it is absent, null or of another type.
func get[T any](s section, key uint64) (T, bool) {
	var v *T
	if at, ok := s.values[key]; !ok || decoding().Unmarshal(s.raw[at.from:at.to], &v) != nil || v == nil {
		return *new(T), false
	}
	return *v, true
}

// number takes an integer or a float of any width.
func (s section) number(key uint64) (float64, bool) {
	v, ok := get[float64](s, key)
	if !ok || !(math.Abs(v) < 1e15) {
		return 0, false
	}
	return codec.Round(v), true
}

func (s section) whole(key uint64) (int, bool) {
	v, ok := s.number(key)
	if math.Abs(v) >= math.MaxInt32 {
		return 0, false
	}
	return int(math.Round(v)), ok
}

func (s section) text(key uint64) string {
	v, _ := get[string](s, key)
	return codec.Clean(v)
}

func (s section) isText(key uint64) bool {
	at, ok := s.values[key]
	return ok && s.raw[at.from]&cborMajorMask == cborText
}

func (s section) time(key uint64) string {
	seconds, _ := s.number(key)
	return codec.Timestamp(int64(seconds))
}

// names looks an array's values up in a table, and skips those that it lacks.
func (s section) names(key uint64, table []string) []string {
	items, _ := get[[]cbor.RawMessage](s, key)
	var names []string
	for _, item := range items {
		var code uint8
		if item[0]&cborMajorMask != 0 || decoding().Unmarshal(item, &code) != nil {
			continue
		}
		if name := codec.Entry(table, int(code)); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
