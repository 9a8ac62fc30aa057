package dump

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
	"spoolagent/formats/openprinttag"
	"spoolagent/formats/opentag"
)

// maxMessage is the longest message that the largest NTAG holds.
var maxMessage = slices.Max(codec.NTAGSizes()) - ndef.MaxTLVHeader

// withoutTag knows what phones show of a tag when they do not show its memory:
// the NDEF message, or one record's payload. It returns nil for anything else.
func withoutTag(b []byte) *formats.Image {
	if hasNTAGHeader(b) || isType5(b) || isClassic(b) {
		return nil
	}
	if isMessage(b) {
		return messageImage(b)
	}
	for _, recordOf := range []func([]byte) (ndef.Record, bool){openprinttag.Record, opentag.Record} {
		if record, ok := recordOf(b); ok {
			if message := ndef.Marshal(record); isMessage(message) {
				return messageImage(message)
			}
		}
	}
	return nil
}

// isMessage reports whether b is a whole NDEF message and no more.
func isMessage(b []byte) bool {
	const firstRecord = 0x80
	records, err := ndef.Parse(b)
	if err != nil || len(records) == 0 || len(b) > maxMessage || b[0]&firstRecord == 0 {
		return false
	}
	last := records[len(records)-1]
	return codec.Printable(records[0].Type) && last.Offset+len(last.Payload) == len(b)
}

// messageImage puts a message on an NTAG that has no UID.
func messageImage(message []byte) *formats.Image {
	memory := make([]byte, maxMessage+ndef.MaxTLVHeader)
	copy(memory, append(ndef.AppendTLV(nil, ndef.MessageTLV, message), ndef.TerminatorTLV))
	return newImage(formats.NTAG, nil, codec.NTAGStart, memory)
}

func jsonImage(text string) (*formats.Image, error) {
	var payload bytes.Buffer
	err := json.Compact(&payload, []byte(text))
	message := ndef.Marshal(ndef.Record{Kind: ndef.MIME, Type: "application/json", Payload: payload.Bytes()})
	if err != nil || !isMessage(message) {
		return nil, errors.New("this JSON is more than a tag can hold")
	}
	return messageImage(message), nil
}
