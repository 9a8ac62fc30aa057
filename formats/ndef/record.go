// Package ndef reads and writes NFC Data Exchange Format messages, and the
// TLV blocks that hold them in a tag's memory.
package ndef

import (
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf16"
)

// Kind is a record's type name format.
type Kind byte

// The kinds of record that spool tags use.
const (
	Empty     Kind = 0
	WellKnown Kind = 1
	MIME      Kind = 2
)

const (
	flagFirst   = 0x80
	flagLast    = 0x40
	flagChunked = 0x20
	flagShort   = 0x10
	flagID      = 0x08
	kindMask    = 0x07
)

var errOverrun = errors.New("an NDEF record is longer than its message")

// Record is one record of a message.
type Record struct {
	Kind    Kind
	Type    string
	Payload []byte
	// Offset is where Parse found the payload in the message. It is -1 for a
	// payload that was joined from chunks.
	Offset int
}

// Parse splits a message into records. With an error it also returns the
// records that came before the fault.
func Parse(message []byte) ([]Record, error) {
	var records []Record
	continued := false
	for at := 0; at < len(message); {
		flags := message[at]
		r, err := parseRecord(message, at)
		if err != nil {
			if continued {
				records = records[:len(records)-1]
			}
			return records, err
		}
		at = r.Offset + len(r.Payload)
		if continued {
			whole := &records[len(records)-1]
			whole.Payload, whole.Offset = append(whole.Payload, r.Payload...), -1
		} else {
			records = append(records, r)
		}
		continued = flags&flagChunked != 0
		if flags&flagLast != 0 && !continued {
			break
		}
	}
	if continued {
		return records[:len(records)-1], errors.New("an NDEF record lacks its last chunk")
	}
	return records, nil
}

func parseRecord(message []byte, at int) (Record, error) {
	b := message[at:]
	flags, header := b[0], 6
	if flags&flagShort != 0 {
		header = 3
	}
	if flags&flagID != 0 {
		header++
	}
	if len(b) < header {
		return Record{}, errOverrun
	}
	size := uint64(b[2])
	if flags&flagShort == 0 {
		size = uint64(binary.BigEndian.Uint32(b[2:]))
	}
	typeEnd := header + int(b[1])
	start := typeEnd
	if flags&flagID != 0 {
		start += int(b[header-1])
	}
	if uint64(start)+size > uint64(len(b)) {
		return Record{}, errOverrun
	}
	end := start + int(size)
	return Record{Kind: Kind(flags & kindMask), Type: string(b[header:typeEnd]), Payload: b[start:end:end], Offset: at + start}, nil
}

// Marshal joins records into a message. No type may exceed 255 bytes.
func Marshal(records ...Record) []byte {
	var b []byte
	for i, r := range records {
		flags := byte(r.Kind)
		if i == 0 {
			flags |= flagFirst
		}
		if i == len(records)-1 {
			flags |= flagLast
		}
		if len(r.Payload) < 256 {
			b = append(b, flags|flagShort, byte(len(r.Type)), byte(len(r.Payload)))
		} else {
			b = binary.BigEndian.AppendUint32(append(b, flags, byte(len(r.Type))), uint32(len(r.Payload)))
		}
		b = append(append(b, r.Type...), r.Payload...)
	}
	return b
}

// IsMIME reports whether r has a media type, whatever its case and parameters.
func (r Record) IsMIME(mediaType string) bool {
	bare, _, _ := strings.Cut(r.Type, ";")
	return r.Kind == MIME && strings.EqualFold(strings.TrimSpace(bare), mediaType)
}

// NewText returns a text record in English.
func NewText(text string) Record {
	return Record{Kind: WellKnown, Type: "T", Payload: []byte("\x02en" + text)}
}

// Text returns a text record's text, or "" for any other record.
func (r Record) Text() string {
	if r.Kind != WellKnown || r.Type != "T" || len(r.Payload) == 0 {
		return ""
	}
	status := r.Payload[0]
	b := r.Payload[min(1+int(status&0x3F), len(r.Payload)):]
	if status&0x80 != 0 {
		b = fromUTF16(b)
	}
	return strings.TrimPrefix(string(b), "\ufeff")
}

func fromUTF16(b []byte) []byte {
	var order binary.ByteOrder = binary.BigEndian
	if len(b) >= 2 && b[0] == 0xFF && b[1] == 0xFE {
		order = binary.LittleEndian
	}
	units := make([]uint16, len(b)/2)
	for i := range units {
		units[i] = order.Uint16(b[2*i:])
	}
	return []byte(string(utf16.Decode(units)))
}

// URI returns the address in a URI record. It returns "" for any other record,
// and where the record abbreviates a scheme other than the web's.
func (r Record) URI() string {
	prefixes := [...]string{"", "http://www.", "https://www.", "http://", "https://"}
	if r.Kind != WellKnown || r.Type != "U" || len(r.Payload) == 0 || int(r.Payload[0]) >= len(prefixes) {
		return ""
	}
	return prefixes[r.Payload[0]] + string(r.Payload[1:])
}

// WebAddress returns the address in a URI record, or "" unless it is a web one.
func (r Record) WebAddress() string {
	address := r.URI()
	if !strings.HasPrefix(address, "http://") && !strings.HasPrefix(address, "https://") {
		return ""
	}
	return address
}
