// Package codec is what a tag format is written with: the [Format] that it
// provides, the [Tag] that it reads, and helpers for the usual kinds of field.
package codec

import (
	"errors"
	"fmt"

	"spoolagent/formats"
)

// Format is one way of laying a spool's data out on a tag. Only Name, Title,
// Chips and Decode are required.
type Format struct {
	// Name is the value of "format" in JSON, and Title the name for people.
	Name, Title string
	Chips       []formats.Chip
	// Decode returns [ErrOther] for a tag in another format, and passes on
	// any error from the tag's methods. Implausible values are removed later.
	Decode func(*Tag) (formats.Filament, error)

	// Secrets lists what the user must supply before tags can be read.
	Secrets []Secret
	// Keys lists the keys that may open a sector of a MIFARE Classic tag.
	Keys func(secrets Secrets, uid []byte, sector int) []formats.ClassicKey

	// Encode returns the start of the target's data area; the rest is zeroed.
	Encode func(formats.Filament, Target) ([]byte, error)
	// Required lists, by their JSON keys, the values without which other
	// readers may refuse a tag.
	Required []string
	// Markers are what identifies the format anywhere but in the first page
	// of the data area. Their pages are erased first and written last.
	Markers []Marker
	// SetRemaining returns the writes that record the grams left.
	SetRemaining func(t *Tag, grams float64) ([]formats.Write, error)
}

// Marker is a signature at a page-aligned address of an NTAG.
type Marker struct {
	Addr  int
	Bytes string
}

// Secret names a vendor secret and gives its size in bytes.
type Secret struct {
	Name string
	Size int
}

// Secrets holds the vendor secrets that the user supplied, by name.
type Secrets map[string][]byte

// ErrOther says that a tag is not in the format that was asked.
var ErrOther = errors.New("another format")

// Verdict is an error that settles a tag's outcome.
type Verdict struct {
	Outcome formats.Outcome
	// Reason completes a sentence that begins "this ELEGOO tag".
	Reason string
	Need   formats.Span
}

func (v *Verdict) Error() string { return "the tag " + v.Reason }

// Refuse returns a [Verdict] other than Incomplete.
func Refuse(outcome formats.Outcome, format string, args ...any) error {
	return &Verdict{Outcome: outcome, Reason: fmt.Sprintf(format, args...)}
}

// Damaged returns the verdict on data that makes no sense, for the given cause.
func Damaged(format string, args ...any) error {
	return Refuse(formats.Damaged, "is damaged: %s; read it again, or write it anew", fmt.Sprintf(format, args...))
}
