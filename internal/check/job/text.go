package job

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// maxLine is the longest line that is read. Slicers' lists of object outlines
// reach some hundreds of kilobytes.
const maxLine = 1 << 20

const byteOrderMark = "\ufeff"

var errShrank = errors.New("the file got shorter while it was being read")

// form is how a file is encoded.
type form struct {
	// refusal says why the file is not read at all.
	refusal string
	// wide is the encoding, unless that is ASCII or a superset of it.
	wide encoding.Encoding
	// bareCR says that a carriage return alone ends a line.
	bareCR bool
}

// sniff tells a file's form from its first bytes.
func sniff(head []byte) form {
	const unchecked = ", so its filament was not checked."
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	f := form{wide: wideEncoding(head), bareCR: bytes.Count(head, []byte("\r")) > 2*bytes.Count(head, []byte("\n"))}
	switch {
	case len(head) == 0:
		f.refusal = "The file is empty" + unchecked + " Upload it again."
	case starts("GCDE"):
		f.refusal = "The file is binary G-code" + unchecked + " Turn off binary G-code in the slicer, and slice again."
	case starts("PK\x03\x04"), starts("\x1f\x8b"):
		f.refusal = "The file is an archive, such as .3mf or .ufp" + unchecked + " Export plain G-code from the slicer."
	case f.wide == nil && bytes.IndexByte(head[:min(len(head), 4096)], 0) >= 0:
		f.refusal = "The file is not text" + unchecked + " Export plain G-code from the slicer."
	}
	return f
}

func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case alternates(head, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case alternates(head, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// alternates reports whether head starts like ASCII in UTF-16, with a zero at
// every even (parity 0) or odd place and at no other.
func alternates(head []byte, parity int) bool {
	for i, b := range head[:min(len(head), 8)] {
		if (b == 0) != (i%2 == parity) {
			return false
		}
	}
	return len(head) >= 4
}

// decoder returns a writer that passes the file's bytes to w as UTF-8.
func (f form) decoder(w io.Writer) io.WriteCloser {
	if f.wide == nil {
		return unchanged{w}
	}
	return transform.NewWriter(w, f.wide.NewDecoder())
}

type unchanged struct{ io.Writer }

func (unchanged) Close() error { return nil }

// splitter cuts what is written to it into lines, in bounded memory. A line
// may keep a carriage return at its end.
type splitter struct {
	line func([]byte)
	// quick, if set, may take whole lines off the start of the text in place
	// of line, and returns their length.
	quick  func([]byte) int
	bareCR bool
	// partial is the start of a line whose end has not come yet.
	partial []byte
	// start is the place of the current line, and written that of the next write.
	start, written int64
	// skipping says that the current line is being passed over, and skipped
	// that one was for its length.
	skipping, skipped bool
}

func (s *splitter) Write(p []byte) (int, error) {
	n := len(p)
	s.written += int64(n)
	if s.bareCR {
		p = bytes.ReplaceAll(p, []byte("\r"), []byte("\n"))
	}
	for {
		if len(s.partial) == 0 && !s.skipping {
			if s.quick != nil {
				p = p[s.quick(p):]
			}
			s.start = s.written - int64(len(p))
		}
		end := bytes.IndexByte(p, '\n')
		if end < 0 {
			s.keep(p)
			return n, nil
		}
		if len(s.partial) == 0 && !s.skipping && end <= maxLine {
			s.line(p[:end])
		} else {
			s.keep(p[:end])
			s.flush()
		}
		p = p[end+1:]
	}
}

func (s *splitter) keep(p []byte) {
	switch {
	case s.skipping:
	case len(s.partial)+len(p) > maxLine:
		s.skipping, s.skipped = true, true
	default:
		s.partial = append(s.partial, p...)
	}
}

// flush ends the current line.
func (s *splitter) flush() {
	if !s.skipping {
		s.line(s.partial)
	}
	s.partial, s.skipping = s.partial[:0], false
}

// trimLeft drops the blanks that start a line, and a byte-order mark, which
// may stand in mid-file where a post-processor put its own lines first.
func trimLeft(line []byte) []byte {
	for len(line) > 0 {
		switch c := line[0]; {
		case c <= ' ':
			line = line[1:]
		case c == byteOrderMark[0] && bytes.HasPrefix(line, []byte(byteOrderMark)):
			line = line[len(byteOrderMark):]
		default:
			return line
		}
	}
	return line
}

// hasPrefixFold reports whether text starts with the lower-case prefix, in any case.
func hasPrefixFold(text []byte, prefix string) bool {
	if len(text) < len(prefix) {
		return false
	}
	for i := range len(prefix) {
		if lower(text[i]) != prefix[i] {
			return false
		}
	}
	return true
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func isDigit(c byte) bool { return c-'0' < 10 }

// number reads the decimal number that text starts with. It knows no
// exponent, since in G-code an E starts the next word.
func number(text []byte) (value float64, ok bool) {
	const mostDigits = 12
	text = trimLeft(text)
	i, sign := 0, 1.0
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		if i = 1; text[0] == '-' {
			sign = -1
		}
	}
	var digits int64
	start, scale := i, int64(1)
	for ; i < len(text) && isDigit(text[i]); i++ {
		digits = digits*10 + int64(text[i]-'0')
	}
	count := i - start
	if i < len(text) && text[i] == '.' {
		for i++; i < len(text) && isDigit(text[i]) && count < mostDigits; i++ {
			digits, scale = digits*10+int64(text[i]-'0'), scale*10
			count++
		}
	}
	if count == 0 || count > mostDigits {
		return 0, false
	}
	return sign * float64(digits) / float64(scale), true
}
