package dump

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

// fences surround what was pasted from a bug report.
var fences = pattern("(?m)^[ \t]*```.*$")

func parseText(text string) (*formats.Image, error) {
	text = fences().ReplaceAllString(strings.ReplaceAll(text, "\u00a0", " "), "")
	lower := strings.ToLower(text)
	switch start := strings.TrimSpace(lower); {
	case start == "":
		return nil, errors.New("the file is empty")
	case strings.Contains(lower, ownHeading):
		return parseOwn(lower)
	case strings.Contains(lower, "flipper nfc device"):
		return parseFlipper(lower)
	case start[0] == '{':
		return parseJSON(text)
	case start[0] == '<':
		return parseTagInfoXML(text)
	case strings.Contains(lower, "+sector"):
		return parseClassicTool(lower)
	case nfcToolsLine().MatchString(lower):
		return parseListing(lower, nfcToolsLine())
	case nfcToolsIOSLine().MatchString(lower):
		return parseListing(lower, nfcToolsIOSLine())
	case tagInfoLine().MatchString(lower):
		return parseTagInfo(lower)
	}
	if heading := payloadHeading().FindStringIndex(lower); heading != nil {
		lower = blankUpTo(lower, heading[1])
	}
	return parseHex(lower)
}

func pattern(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}

// eachLine calls do with every line that is neither empty nor a comment, and
// adds the line's number to its error.
func eachLine(text string, do func(line string) error) error {
	n := 0
	for line := range strings.Lines(text) {
		n++
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if err := do(line); err != nil {
			return fmt.Errorf("line %d: %w", n, err)
		}
	}
	return nil
}

// cells is a run of bytes, any of which may be unread.
type cells []int16

const unread = -1

var (
	errNotHex    = errors.New("expected bytes as pairs of hex digits")
	errTooFar    = errors.New("the data goes beyond any tag's memory")
	errNoMemory  = errors.New("the file holds none of the tag's memory")
	errBadNumber = errors.New("the page or block number makes no sense")
)

// parseCells reads hex digits, among which ?? and -- stand for an unread byte.
func parseCells(text string) (cells, error) {
	var c cells
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(" \t\n:,", r) }) {
		word, prefixed := strings.CutPrefix(word, "0x")
		if prefixed && len(word) == 1 {
			word = "0" + word
		}
		if len(word)%2 != 0 {
			return nil, errNotHex
		}
		if len(c)+len(word)/2 > maxMemory {
			return nil, errTooFar
		}
		for ; word != ""; word = word[2:] {
			v, err := strconv.ParseUint(word[:2], 16, 8)
			switch {
			case err == nil:
				c = append(c, int16(v))
			case strings.Trim(word[:2], "?-x") == "":
				c = append(c, unread)
			default:
				return nil, errNotHex
			}
		}
	}
	return c, nil
}

// bytes returns the cells up to the first that is unread.
func (c cells) bytes() []byte {
	var b []byte
	for _, v := range c {
		if v == unread {
			break
		}
		b = append(b, byte(v))
	}
	return b
}

func (c cells) put(im *formats.Image, addr int) error {
	if addr < 0 || addr+len(c) > maxMemory {
		return errTooFar
	}
	for i, v := range c {
		if v == unread {
			continue
		}
		if old, ok := im.Get(formats.Span{From: addr + i, To: addr + i + 1}); ok && old[0] != byte(v) {
			return errors.New("the same page or block is given twice, with different data; keep one tag to a file")
		}
		im.Put(addr+i, []byte{byte(v)})
	}
	return nil
}

// putBlock records one numbered page or block. Its size settles the chip, if
// nothing else has.
func putBlock(im *formats.Image, number string, base int, text string) error {
	n, err := strconv.ParseUint(strings.TrimSpace(number), base, 16)
	if err != nil {
		return errBadNumber
	}
	c, err := parseCells(text)
	if err != nil {
		return err
	}
	if im.Chip == "" {
		im.Chip = formats.NTAG
		if len(c) == classicBlock {
			im.Chip = formats.Classic
		}
	}
	size := codec.PageSize
	if im.Chip == formats.Classic {
		size = classicBlock
	}
	if len(c) != size {
		return fmt.Errorf("expected %d bytes, found %d", size, len(c))
	}
	return c.put(im, int(n)*size)
}

// finish takes from the memory what the file did not state.
func finish(im *formats.Image) (*formats.Image, error) {
	if im.Len() == 0 && len(im.UID) == 0 {
		return nil, errNoMemory
	}
	head := (&codec.Tag{Image: im}).Known(0, classicBlock)
	if im.Chip == formats.NTAG && isType5(head) && !hasNTAGHeader(head) {
		im.Chip = formats.ISO15693
	}
	switch {
	case len(im.UID) > 0:
	case im.Chip == formats.NTAG:
		im.UID = ntagUID(head)
	case im.Chip == formats.Classic:
		im.UID = append([]byte(nil), classicUID(head)...)
	}
	// Some tools give an ISO 15693 UID in the order in which it is sent.
	if im.Chip == formats.ISO15693 && len(im.UID) == 8 && im.UID[0] != 0xE0 && im.UID[7] == 0xE0 {
		im.UID = codec.Reversed(im.UID)
	}
	return im, nil
}

func parseUID(text string) ([]byte, error) {
	// The longest is an EPC of 496 bits.
	c, err := parseCells(text)
	if err != nil || len(c) > 62 || len(c.bytes()) != len(c) {
		return nil, errors.New("the UID makes no sense")
	}
	return c.bytes(), nil
}

var dashedBytes = pattern(`\b[0-9a-f]{2}(-[0-9a-f]{2})+\b`)

// parseHex reads bare digits, which also covers a Proxmark's .eml file.
func parseHex(text string) (*formats.Image, error) {
	var all cells
	err := eachLine(text, func(line string) error {
		line = dashedBytes().ReplaceAllStringFunc(line, func(s string) string { return strings.ReplaceAll(s, "-", " ") })
		c, err := parseCells(strings.Trim(line, `"'[]`))
		if all = append(all, c...); len(all) > maxMemory {
			return errTooFar
		}
		return err
	})
	switch {
	case len(all) == 0 && !startsWithHex().MatchString(text):
		return nil, errUnknown
	case err != nil:
		return nil, err
	case len(all.bytes()) == len(all):
		return parseBinary(all.bytes())
	case len(all) != classic1K && len(all) != classic4K:
		return nil, errors.New("only a whole MIFARE Classic dump may have unread bytes among bare hex digits")
	}
	im := &formats.Image{Chip: formats.Classic}
	if err := all.put(im, 0); err != nil {
		return nil, err
	}
	return finish(im)
}

var startsWithHex = pattern(`^\s*([0-9a-f]{2}[ :,]?){4}`)
