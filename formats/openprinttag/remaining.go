package openprinttag

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

// The initial bytes of CBOR's numbers.
const (
	cborUint8   = 0x18
	cborUint16  = 0x19
	cborUint32  = 0x1A
	cborFloat16 = 0xF9
	cborFloat32 = 0xFA
	cborFloat64 = 0xFB
)

// setRemaining changes the consumed weight and no other value. So unknown keys
// stay, and so do the general-purpose range and the name of its user.
func setRemaining(t *codec.Tag, grams float64) ([]formats.Write, error) {
	r, err := read(t)
	if err != nil {
		return nil, err
	}
	full := fullWeight(decodeMain(r.main))
	switch {
	case len(r.aux) == 0 || r.record.Offset < 0:
		return nil, errors.New("it has no aux region")
	case full <= 0:
		return nil, errors.New("it does not state the weight of a full spool")
	}
	old := r.aux
	if codec.All(old, 0) {
		old = []byte{cborMap}
	}
	aux, err := parseSection(old)
	if err != nil {
		return nil, errors.New("its aux region is damaged")
	}
	updated := aux.withConsumed(consumed(full, grams))
	if len(updated) > min(len(r.aux), maxSection) {
		return nil, errors.New("its aux region is full")
	}
	m, err := t.Message()
	if err != nil {
		return nil, err
	}
	writes, err := t.Changes(m.From+r.record.Offset+r.auxStart, updated)
	// Going backwards, a new key is in place before the map grows to take it in.
	slices.Reverse(writes)
	return writes, err
}

func (s section) withConsumed(grams uint16) []byte {
	if old, ok := s.number(keyConsumed); ok && math.Round(old) == float64(grams) {
		return s.raw
	}
	if at, ok := s.values[keyConsumed]; ok {
		return slices.Concat(s.raw[:at.from], sameWidth(s.raw[at.from], grams), s.raw[at.to:])
	}
	pair := append([]byte{keyConsumed}, fixedWidth(grams)...)
	if s.raw[0] == cborIndefinite {
		return slices.Concat(s.raw[:len(s.raw)-1], pair, []byte{cborBreak})
	}
	header := []byte{cborMap + byte(s.count+1)}
	if s.count+1 >= cborLongMap-cborMap {
		header = []byte{cborLongMap, byte(s.count + 1)}
	}
	return slices.Concat(header, s.raw[s.header:], pair)
}

// sameWidth encodes grams in as many bytes as the value that it replaces, if
// it can, so that the keys behind it stay where they are.
func sameWidth(initial byte, grams uint16) []byte {
	switch {
	case initial < cborUint8 && grams < cborUint8:
		return []byte{byte(grams)}
	case initial == cborUint8 && grams <= math.MaxUint8:
		return []byte{cborUint8, byte(grams)}
	case initial == cborUint16, initial == cborFloat16:
		return binary.BigEndian.AppendUint16([]byte{cborUint16}, grams)
	case initial == cborFloat32:
		return binary.BigEndian.AppendUint32([]byte{initial}, math.Float32bits(float32(grams)))
	case initial == cborFloat64:
		return binary.BigEndian.AppendUint64([]byte{initial}, math.Float64bits(float64(grams)))
	}
	return fixedWidth(grams)
}
