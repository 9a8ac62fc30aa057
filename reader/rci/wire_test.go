package rci

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func split(stream string) (frames []string) {
	var s splitter
	for _, b := range []byte(stream) {
		if frame, ended := s.add(b); ended {
			frames = append(frames, string(frame))
		}
	}
	return frames
}

func TestSplitterFindsItsPlaceAgain(t *testing.T) {
	const a, formatted = `{"a":"}\"{"}`, "{\r\n  \"MB\": [\r\n    {\r\n    }\r\n  ]\r\n}"
	for stream, want := range map[string][]string{
		a + "\n" + a + "\r" + a + "\n\r" + a + a:            {a, a, a, a, a},
		formatted + "\r\n" + a:                              {formatted, a},
		"boot v1.2\r\n" + a:                                 {"", a},
		`{"cut":"sho` + "\r\n" + a:                          {"", a},
		`{"cut":[1,` + "\r\n" + a:                           {"", a},
		`{"` + strings.Repeat("x", maxMessage+9) + "\n" + a: {"", "", a},
	} {
		if got := split(stream); !slices.Equal(got, want) {
			t.Errorf("%.60q split into %q, want %q", stream, got, want)
		}
	}
}

func TestBinaryForms(t *testing.T) {
	for text, want := range map[string]string{
		":01aB:CD": "01ABCD", "01AB:CDEF": "01ABCDEF", ":01AB:C": "01ABC0",
		"-_8=": "FBFF", "-_8": "FBFF", "+/8=": "FBFF",
		":01A:BCDE": "", ":01AG": "", "AAAAA": "", ":": "",
	} {
		if got := fmt.Sprintf("%X", decodeBinary(text)); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestCRCRulesGiveTheirCatalogueValues(t *testing.T) {
	got := []int{crcRule{xmodem, "9"}.sum([]byte("12345678")), crcRule{kind: air}.sum([]byte("123456789")), crcRule{kind: x25}.sum([]byte("123456789"))}
	if want := []int{0x31C3, 0xD64E, 0x906E}; !slices.Equal(got, want) {
		t.Errorf("got %X, want %X", got, want)
	}
}

func TestLenCountsItsOwnDigits(t *testing.T) {
	for size := range 1100 {
		line := seal{crc: size%2 == 0, length: true}.close([]byte(`{"a":"` + strings.Repeat("x", size) + `"`))
		var m struct{ Len int }
		if err := json.Unmarshal(line, &m); err != nil || m.Len != len(line) {
			t.Fatalf("%d bytes claim %d (%v)", len(line), m.Len, err)
		}
	}
}

func FuzzStream(f *testing.F) {
	f.Add([]byte(`{"report":"TagEvent","CmdID":"7","UII":"AAAA","MB":[[3,0,":0102"],{"ID":2,"Data":null},null],"CRC":1,"Len":9}`))
	f.Fuzz(func(t *testing.T, stream []byte) {
		for _, frame := range split(string(stream)) {
			if len(frame) > maxMessage || !bytes.Contains(stream, []byte(frame)) {
				t.Fatalf("invented %q", frame)
			}
			if m, err := parse([]byte(frame)); err == nil {
				verify([]byte(frame), m, seal{})
				if text := describe(m); strings.ContainsAny(text, "\r\n\x1b") {
					t.Fatalf("%q is not one plain line", text)
				}
			}
		}
	})
}
