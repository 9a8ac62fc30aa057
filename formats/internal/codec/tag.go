package codec

import (
	"errors"

	"spoolagent/formats"
)

// PageSize is the size of an NTAG's page and of an ISO 15693 tag's block.
const PageSize = 4

// NTAGStart is the address of an NTAG's user memory.
const NTAGStart = 0x10

// Tag is an image in the course of being decoded.
type Tag struct {
	*formats.Image
	Secrets Secrets
	// Warning is shown beside a spool that was decoded.
	Warning string

	message    *Message
	messageErr error
}

// Read returns bytes that the format cannot do without.
func (t *Tag) Read(from, to int) (Bytes, error) {
	if b, ok := t.Get(formats.Span{From: from, To: to}); ok {
		return b, nil
	}
	if !t.Final {
		return nil, &Verdict{Outcome: formats.Incomplete, Reason: "is not fully read yet", Need: t.missing(from, to)}
	}
	return nil, Refuse(formats.Truncated, "is cut short: byte %d is missing, and its data runs to byte %d; read the whole tag again", from+len(t.Known(from, to)), to-1)
}

// Optional returns bytes that are worth fetching, or nil if they cannot be had.
func (t *Tag) Optional(from, to int) (Bytes, error) {
	b, err := t.Read(from, to)
	if t.Final {
		return b, nil
	}
	return b, err
}

// Peek returns bytes that tell whether the tag is in the format at all. If
// they cannot be had, it is not.
func (t *Tag) Peek(from, to int) (Bytes, error) {
	b, err := t.Optional(from, to)
	if b == nil && err == nil {
		return nil, ErrOther
	}
	return b, err
}

// Known returns the bytes up to the first that is unread, and asks for none.
func (t *Tag) Known(from, to int) Bytes {
	end := from
	for end < to && t.has(end) {
		end++
	}
	b, _ := t.Get(formats.Span{From: from, To: end})
	return b
}

func (t *Tag) has(addr int) bool {
	_, ok := t.Get(formats.Span{From: addr, To: addr + 1})
	return ok
}

// missing narrows a span to the whole pages or blocks that cover its unread bytes.
func (t *Tag) missing(from, to int) formats.Span {
	for from < to && t.has(from) {
		from++
	}
	for to > from && t.has(to-1) {
		to--
	}
	unit := PageSize
	switch t.Chip {
	case formats.Classic:
		unit = 16
	case formats.UHF:
		unit = 2
	}
	return formats.Span{From: from / unit * unit, To: (to + unit - 1) / unit * unit}
}

// IsIncomplete reports whether err asks for more of the tag to be read.
func IsIncomplete(err error) bool {
	v, ok := errors.AsType[*Verdict](err)
	return ok && v.Outcome == formats.Incomplete
}

// Changes returns the writes that put b at addr, in order of address, less
// those that would change nothing. The pages that b touches must have been read.
func (t *Tag) Changes(addr int, b []byte) ([]formats.Write, error) {
	from := addr / PageSize * PageSize
	old, err := t.Read(from, (addr+len(b)+PageSize-1)/PageSize*PageSize)
	if err != nil {
		return nil, err
	}
	changed := append([]byte(nil), old...)
	copy(changed[addr-from:], b)
	var writes []formats.Write
	for at := 0; at < len(old); at += PageSize {
		if page := [PageSize]byte(changed[at:]); page != [PageSize]byte(old[at:]) {
			writes = append(writes, formats.Write{Addr: from + at, Data: page})
		}
	}
	return writes, nil
}
