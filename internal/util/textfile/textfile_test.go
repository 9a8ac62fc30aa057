package textfile

import (
	"errors"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for name, in := range map[string]string{
		"plain":           "a\nü",
		"BOM and CRLF":    "\xef\xbb\xbfa\r\nü",
		"CR":              "a\rü",
		"DOS end":         "a\nü\x1a",
		"UTF-16LE":        "\xff\xfea\x00\r\x00\n\x00\xfc\x00",
		"UTF-16BE":        "\xfe\xff\x00a\x00\n\x00\xfc",
		"UTF-16LE no BOM": "a\x00\n\x00\xfc\x00",
		"UTF-16BE no BOM": "\x00a\x00\n\x00\xfc",
		"UTF-32LE":        "\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00\xfc\x00\x00\x00",
	} {
		if got, err := Decode([]byte(in)); err != nil || string(got) != "a\nü" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeNamesTheLineInACodePage(t *testing.T) {
	_, err := Decode([]byte("a\nW\xfcrfel\n"))
	if err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Fatalf("got %v", err)
	}
}

func TestReadAllLimit(t *testing.T) {
	if b, err := ReadAll(strings.NewReader("1234"), 4); err != nil || len(b) != 4 {
		t.Errorf("at the limit: %q, %v", b, err)
	}
	if _, err := ReadAll(strings.NewReader("12345"), 4); !errors.Is(err, ErrTooLarge) {
		t.Errorf("over the limit: %v", err)
	}
}
