// Package dump opens the files in which phones, Flippers and Proxmarks save a
// tag's memory or its record, and saves an image in a text form of its own.
package dump

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode"
	"unicode/utf8"

	"spoolagent/formats"
	"spoolagent/internal/util/textfile"
)

// MaxSize is the size in bytes of the largest file that is opened.
const MaxSize = 1 << 20

// maxMemory is more than any supported chip holds.
const maxMemory = 8 << 10

// Load opens a dump file. Errors name the file.
func Load(path string) (*formats.Image, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	im, err := Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return im, nil
}

// Read opens a dump from a stream, and gives up once it exceeds [MaxSize].
func Read(r io.Reader) (*formats.Image, error) {
	b, err := textfile.ReadAll(r, MaxSize)
	if errors.Is(err, textfile.ErrTooLarge) {
		return nil, errTooLarge
	}
	if err != nil {
		return nil, err
	}
	return Parse(b)
}

var errTooLarge = fmt.Errorf("%w: the limit for a tag dump is 1 MB", textfile.ErrTooLarge)

// Parse tells the kind of dump from its content. The image is Final. Errors
// never quote the content, which may hold keys.
func Parse(b []byte) (*formats.Image, error) {
	if len(b) > MaxSize {
		return nil, errTooLarge
	}
	var im *formats.Image
	var err error
	if text, ok := asText(b); ok {
		im, err = parseText(text)
	} else if hasStrayNUL(b) {
		err = fmt.Errorf("line %d: the text has a NUL character in it", 1+bytes.Count(b[:bytes.IndexByte(b, 0)], []byte("\n")))
	} else {
		im, err = parseBinary(b)
	}
	if err != nil {
		return nil, err
	}
	im.Final = true
	return im, nil
}

// colorCodes are in what was saved from a terminal.
var colorCodes = pattern(`\x1b\[[0-9;]*m`)

// hasStrayNUL knows a damaged text file, which must not pass for raw memory.
func hasStrayNUL(b []byte) bool {
	rest := bytes.ReplaceAll(b, []byte{0}, nil)
	if nuls := len(b) - len(rest); nuls == 0 || nuls > len(b)/50 {
		return false
	}
	_, ok := asText(rest)
	return ok && utf8.Valid(rest)
}

// asText returns b as UTF-8 if it is a text file. A tag's memory can pass for
// UTF-16, but not for UTF-16 that is mostly ASCII and free of control codes.
func asText(b []byte) (string, bool) {
	text, err := textfile.Decode(b)
	if err != nil {
		// The parts that matter are ASCII in every legacy code page.
		if text, err = textfile.Decode(bytes.ToValidUTF8(b, []byte("\ufffd"))); err != nil {
			return "", false
		}
	}
	text = colorCodes().ReplaceAll(text, nil)
	ascii, other := 0, 0
	for _, r := range string(text) {
		switch {
		case r >= utf8.RuneSelf:
			other++
		case unicode.IsControl(r) && !unicode.IsSpace(r):
			return "", false
		default:
			ascii++
		}
	}
	// A run of bytes that are not UTF-8 shrinks to one character, as in an erased tag.
	return string(text), other <= ascii
}
