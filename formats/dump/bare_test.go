package dump

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

// hexRows lists bytes as TagInfo lists a message.
func hexRows(b []byte) (text string) {
	for n, row := range slices.Collect(slices.Chunk(b, 16)) {
		text += fmt.Sprintf("[%02X] %-47s |%-16s|\n", 16*n, fmt.Sprintf("% X", row), strings.Repeat(".", len(row)))
	}
	return text
}

func TestARecordWithoutItsTag(t *testing.T) {
	record := func(mediaType, payload string, size int) ndef.Record {
		return ndef.Record{Kind: ndef.MIME, Type: mediaType, Payload: append([]byte(payload), make([]byte, size)...)}
	}
	cbor := record("application/vnd.openprinttag", "\xA1\x02\x18\xD2\xBF\x08\x00\x09\x00\xFF", 235)
	fixed := record("application/opentag3d", "\x07\xD0PLA", 211)
	object := record("application/json", `{"protocol":"openspool","type":"PLA"}`, 0)
	for _, c := range []struct {
		name, file string
		want       ndef.Record
	}{
		{"OpenPrintTag in hex", fmt.Sprintf("%x", cbor.Payload), cbor},
		{"OpenPrintTag as it is", string(cbor.Payload), cbor},
		{"NFC Tools' record", fmt.Sprintf("▪▪ TYPE ▪▪\n%s\n\n▪▪ PAYLOAD (245 bytes) ▪▪\n% #x\n", cbor.Type, cbor.Payload), cbor},
		{"OpenTag3D in hex", fmt.Sprintf("% X", fixed.Payload), fixed},
		{"a message in hex", fmt.Sprintf("% X", ndef.Marshal(cbor)), cbor},
		{"JSON", "{\n  \"protocol\": \"openspool\",\n  \"type\": \"PLA\"\n}\n", object},
		{"TagInfo with no memory", "Payload data:\n" + hexRows(object.Payload) + "\n# NDEF message:\n" + hexRows(ndef.Marshal(object)) + "\n# Memory size:\n", object},
	} {
		im, err := Parse([]byte(c.file))
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if got, err := (&codec.Tag{Image: im}).Payload(c.want.Type); err != nil || !bytes.Equal(got.Payload, c.want.Payload) {
			t.Errorf("%s: got %q, %v", c.name, got.Payload, err)
		}
	}
}
