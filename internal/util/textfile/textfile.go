// Package textfile reads small text files however an editor saved them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrTooLarge is wrapped by the error for input beyond its limit.
var ErrTooLarge = errors.New("too large")

// ReadAll reads r to its end, but gives up as soon as it exceeds limit bytes.
func ReadAll(r io.Reader, limit int) ([]byte, error) {
	b, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err == nil && len(b) > limit {
		return nil, fmt.Errorf("%w: the limit is %d kB", ErrTooLarge, limit/1024)
	}
	return b, err
}

// Read returns a file of at most limit bytes as [Decode] gives it. Errors
// name the file.
func Read(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	b, err := ReadAll(f, limit)
	if err == nil {
		b, err = Decode(b)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return b, nil
}

// Decode returns b as UTF-8 with LF line endings and no byte-order mark. It
// knows UTF-8, UTF-32 with a mark, and UTF-16 with or without one. A legacy
// code page cannot be told from its bytes, so that is an error.
func Decode(b []byte) ([]byte, error) {
	if enc := wideEncoding(b); enc != nil {
		var err error
		if b, err = enc.NewDecoder().Bytes(b); err != nil {
			return nil, err
		}
	}
	b = bytes.TrimLeft(b, "\ufeff")
	b = bytes.TrimRight(b, "\x1a") // DOS's end-of-file mark
	b = bytes.ReplaceAll(b, []byte("\r\n"), []byte("\n"))
	b = bytes.ReplaceAll(b, []byte("\r"), []byte("\n"))
	n := 0
	for line := range bytes.Lines(b) {
		n++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fmt.Errorf("line %d is not UTF-8 text; save the file as UTF-8", n)
		}
	}
	return b, nil
}

func wideEncoding(b []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case len(b) < 2 || len(b)%2 != 0:
		return nil
	case b[0] != 0 && b[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case b[0] == 0 && b[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
