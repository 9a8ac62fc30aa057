package ndef

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestLayout(t *testing.T) {
	const message = "\x91\x01\x0A" + // first, short, well-known; the sizes of type and payload
		"U\x04a.example" + // 4 stands for https://
		"\x52\x03\x02" + // last, short, media
		"a/bhi"
	want := []Record{{WellKnown, "U", []byte("\x04a.example"), 4}, {MIME, "a/b", []byte("hi"), 20}}
	got, err := Parse([]byte(message))
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Fatal(diff, err)
	}
	if string(Marshal(want...)) != message || got[0].WebAddress() != "https://a.example" || !got[1].IsMIME("A/B") {
		t.Errorf("wrote %q, and read the address %q", Marshal(want...), got[0].WebAddress())
	}
	if got, err := Parse([]byte(message[:len(message)-1])); len(got) != 1 || err == nil {
		t.Errorf("cut short, it gives %v, %v", got, err)
	}
}

func TestOtherFormsOfARecord(t *testing.T) {
	for name, message := range map[string]string{
		"long":       "\xC1\x01\x00\x00\x00\x05T\x02enhi",
		"with an ID": "\xD9\x01\x05\x01T#\x02enhi",
		"in chunks":  "\xB1\x01\x03T\x02en\x56\x00\x02hi",
		"UTF-16":     "\xD1\x01\x09T\x82en\xFF\xFEh\x00i\x00",
	} {
		if got, err := Parse([]byte(message)); err != nil || len(got) != 1 || got[0].Text() != "hi" {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestTLVLengths(t *testing.T) {
	for size, want := range map[int]string{254: "\x03\xFE", 255: "\x03\xFF\x00\xFF"} {
		b := AppendTLV(nil, MessageTLV, make([]byte, size))
		if header, got, ok := TLVHeader(b); !ok || got != size || string(b[:header]) != want {
			t.Errorf("%d bytes are headed % X, which reads as %d", size, b[:header], got)
		}
	}
}
