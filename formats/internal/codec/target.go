package codec

import (
	"fmt"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/ndef"
)

// Target is the tag that a format is to be encoded for.
type Target struct {
	Chip formats.Chip
	// Start and Size give the data area, less any capability container.
	Start, Size int
	// Time and ID are the same for every tag of one spool. Either may be zero.
	Time time.Time
	ID   [16]byte
	// Twin says that this is the spool's second tag.
	Twin bool
}

// Fit returns b, or an error if the data area cannot hold it.
func (t Target) Fit(b []byte) ([]byte, error) {
	if len(b) > t.Size {
		return nil, t.TooSmall(len(b))
	}
	return b, nil
}

// TooSmall is the error for data of the given size.
func (t Target) TooSmall(size int) error {
	return fmt.Errorf("it takes %d bytes and the tag holds %d; use a larger tag such as an NTAG215, fewer values or another format", size, t.Size)
}

// Wrap lays out an NDEF message of the records. As far as there is room, it
// adds the optional records, a pairing mark and a terminator.
func (t Target) Wrap(records []ndef.Record, optional ...ndef.Record) ([]byte, error) {
	message := ndef.Marshal(slices.Concat(records, optional)...)
	b := ndef.AppendTLV(nil, ndef.MessageTLV, message)
	if len(optional) > 0 && len(b)+markSize > t.Size {
		return t.Wrap(records)
	}
	if t.ID != [16]byte{} && len(b)+markSize <= t.Size {
		b = append(b, newMark([3]byte(t.ID[:]), message)...)
	}
	if len(b) < t.Size {
		b = append(b, ndef.TerminatorTLV)
	}
	return t.Fit(b)
}
