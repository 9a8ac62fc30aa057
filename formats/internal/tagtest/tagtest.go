// Package tagtest lays tags out for the formats' tests. The layouts are written
// from the specifications, and use none of the formats' own constants.
package tagtest

import (
	"errors"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

// Layout gives the bytes at each address. The rest are zero.
type Layout map[int]string

// Bytes returns the layout's first size bytes.
func (l Layout) Bytes(size int) []byte {
	b := make([]byte, size)
	for at, field := range l {
		copy(b[at:], field)
	}
	return b
}

// Tag returns a tag that has been read whole.
func Tag(chip formats.Chip, memory []byte) *codec.Tag {
	im := &formats.Image{Chip: chip, Final: true}
	im.Put(0, memory)
	return &codec.Tag{Image: im}
}

// Classic returns a MIFARE Classic 1K.
func Classic(l Layout) *codec.Tag { return Tag(formats.Classic, l.Bytes(1024)) }

// NTAG returns an NTAG215 whose user memory, from page 4, starts with data.
func NTAG(data []byte) *codec.Tag {
	return Tag(formats.NTAG, Layout{codec.NTAGStart: string(data)}.Bytes(540))
}

// Target is an NTAG215 to be written.
func Target() codec.Target {
	return codec.Target{Chip: formats.NTAG, Start: codec.NTAGStart, Size: 504}
}

// Message returns an NTAG215 that holds the records.
func Message(records ...ndef.Record) *codec.Tag {
	return NTAG(append(ndef.AppendTLV(nil, ndef.MessageTLV, ndef.Marshal(records...)), ndef.TerminatorTLV))
}

// MIME returns an NTAG215 with one record of a media type.
func MIME(mediaType string, payload []byte) *codec.Tag {
	return Message(ndef.Record{Kind: ndef.MIME, Type: mediaType, Payload: payload})
}

// URI returns a record with an address that is not abbreviated.
func URI(address string) ndef.Record {
	return ndef.Record{Kind: ndef.WellKnown, Type: "U", Payload: []byte("\x00" + address)}
}

// Decode returns what a tag says.
func Decode(t *testing.T, format codec.Format, tag *codec.Tag) formats.Filament {
	t.Helper()
	f, err := format.Decode(tag)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Want checks every value that a tag gives.
func Want(t *testing.T, format codec.Format, tag *codec.Tag, want formats.Filament) {
	t.Helper()
	if diff := cmp.Diff(want, Decode(t, format, tag)); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// WantOther checks that a format leaves a tag to the others.
func WantOther(t *testing.T, format codec.Format, tag *codec.Tag) {
	t.Helper()
	if f, err := format.Decode(tag); !errors.Is(err, codec.ErrOther) {
		t.Errorf("%s claims the tag: %q, %v", format.Name, f.Type, err)
	}
}

// Encode returns the user memory that a format writes.
func Encode(t *testing.T, format codec.Format, f formats.Filament, target codec.Target) []byte {
	t.Helper()
	b, err := format.Encode(f, target)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// WantBytes compares what was written with a layout.
func WantBytes(t *testing.T, got, want []byte) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("-want +got:\n%s", cmp.Diff(want, got))
	}
}
