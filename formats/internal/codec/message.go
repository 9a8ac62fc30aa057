package codec

import (
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/ndef"
)

// Message is a tag's NDEF message.
type Message struct {
	Records []ndef.Record
	// Span is where the message lies.
	formats.Span
	// Fault is why Records stops short of the message's end, if it does.
	Fault error
	// Mark is the pairing mark that follows the message, if any.
	Mark []byte
}

// NDEFChips are the chips that can hold an NDEF message.
func NDEFChips() []formats.Chip { return []formats.Chip{formats.NTAG, formats.ISO15693} }

// Message returns the tag's NDEF message, or [ErrOther] if it has none.
func (t *Tag) Message() (*Message, error) {
	if t.message == nil && t.messageErr == nil {
		t.message, t.messageErr = t.readMessage()
	}
	return t.message, t.messageErr
}

// Payload finds the first record of one of the media types. It returns
// [ErrOther] if there is none, or if the message cannot be had.
func (t *Tag) Payload(mediaTypes ...string) (ndef.Record, error) {
	records, err := t.Records()
	for _, r := range records {
		if slices.ContainsFunc(mediaTypes, r.IsMIME) {
			return r, nil
		}
	}
	if err == nil {
		err = ErrOther
	}
	return ndef.Record{}, err
}

// Records returns the sound records of the tag's message. Its only error is a
// request to read more.
func (t *Tag) Records() ([]ndef.Record, error) {
	m, err := t.Message()
	switch {
	case IsIncomplete(err):
		return nil, err
	case err != nil:
		return nil, nil
	}
	return m.Records, nil
}

func (t *Tag) readMessage() (*Message, error) {
	area, err := t.ndefArea()
	if err != nil {
		return nil, err
	}
	span, err := t.findMessage(area)
	if err != nil {
		return nil, err
	}
	if span.To > area.To {
		return nil, Damaged("its NDEF message is longer than the chip")
	}
	// The mark comes with the message, in one request, where it can exist.
	markEnd := span.To + markSize
	if markEnd > t.chipEnd(area, span.To) {
		markEnd = span.To
	}
	if _, err := t.Optional(span.From, markEnd); err != nil {
		return nil, err
	}
	b, err := t.Read(span.From, span.To)
	if err != nil {
		return nil, err
	}
	m := &Message{Span: span, Mark: parseMark(t.Known(span.To, markEnd), b)}
	m.Records, m.Fault = ndef.Parse(b)
	return m, nil
}

// NTAGSizes lists the sizes of user memory of the NTAG213, 215 and 216.
func NTAGSizes() []int { return []int{144, 504, 888} }

// chipEnd is the end of the data area on the smallest chip that reaches addr.
func (t *Tag) chipEnd(area formats.Span, addr int) int {
	for _, size := range NTAGSizes() {
		if t.Chip == formats.NTAG && addr <= NTAGStart+size {
			return NTAGStart + size
		}
	}
	return area.To
}

// ndefArea is where TLV blocks may lie. An NTAG's capability container is not
// consulted: dumps often lack it, and it would cost a reader a page.
func (t *Tag) ndefArea() (formats.Span, error) {
	if t.Chip == formats.NTAG {
		return formats.Span{From: NTAGStart, To: NTAGStart + slices.Max(NTAGSizes())}, nil
	}
	if t.Chip != formats.ISO15693 {
		return formats.Span{}, ErrOther
	}
	cc, err := t.Peek(0, 8)
	if err != nil {
		return formats.Span{}, err
	}
	if cc[0] != 0xE1 && cc[0] != 0xE2 {
		return formats.Span{}, ErrOther
	}
	// Writers disagree on whether the size counts the container itself.
	if cc[2] != 0 {
		return formats.Span{From: 4, To: 4 + 8*int(cc[2])}, nil
	}
	return formats.Span{From: 8, To: 8 + 8*cc.U16(6)}, nil
}

// maxLeadIn is how far into the data area a message may start. It keeps a
// reader from walking through a whole tag of zeros.
const maxLeadIn = 44

func (t *Tag) findMessage(area formats.Span) (formats.Span, error) {
	for at := area.From; at <= area.From+maxLeadIn; {
		if _, err := t.Optional(at, at+ndef.MaxTLVHeader); err != nil {
			return formats.Span{}, err
		}
		b := t.Known(at, at+ndef.MaxTLVHeader)
		header, size, ok := ndef.TLVHeader(b)
		if !ok || b[0] == ndef.TerminatorTLV {
			break
		}
		if b[0] == ndef.MessageTLV {
			return formats.Span{From: at + header, To: at + header + size}, nil
		}
		if b[0] > ndef.MessageTLV && b[0] != ndef.ProprietaryTLV {
			break
		}
		at += header + size
	}
	return formats.Span{}, ErrOther
}
