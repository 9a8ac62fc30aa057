package dump

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"spoolagent/formats"
)

// The lines in which phone apps list a page. Both number pages in hex. NFC
// Tools translates its label, and TagInfo puts access marks before the bytes.
var (
	nfcToolsLine    = pattern(`\[\s*(?P<data>(?:[0-9a-f?]{2}[: ])+[0-9a-f?]{2})\s*\][^\n:]*?[ .\t](?P<number>[0-9a-f]{2,4})\s*(?:[:：]|(?m:$))`)
	nfcToolsIOSLine = pattern(`(?m)^\s*\pL+\. (?P<number>[0-9a-f]{2,4}) ?:[^\n]*\[\s*(?P<data>(?:[0-9a-f?]{2}:)+[0-9a-f?]{2})\s*\]`)
	tagInfoLine     = pattern(`(?m)^\s*\[(?P<number>[0-9a-f]{1,4})\][^0-9a-f\n]*?(?P<data>(?:[ :](?:[0-9a-f]{2}|--|xx)){16}|(?:[ :](?:[0-9a-f]{2}|--|xx)){4})`)
	uidLine         = pattern(`(?m)^\W*(?:uid|id|serial(?: number)?)\s*:\s*((?:[0-9a-f]{2}[: ]){3,9}[0-9a-f]{2})\s*$`)
)

// TagInfo lists the NDEF message and its payloads ahead of the memory, in rows
// that look the same. NFC Tools can show one record's payload.
var (
	memoryHeading  = pattern(`(?i)(?:# *|title=")memory content`)
	messageSection = pattern(`# *ndef message:\s*\n((?:\s*\[[0-9a-f]+\].*\n?)+)`)
	messageRow     = pattern(`\]((?: +[0-9a-f]{2}\b){1,16})`)
	payloadHeading = pattern(`(?m)^\W*payload \(\d+ \pL+\)[^\w\n]*$`)
)

// blankUpTo drops the start of a text, and keeps the numbers of its lines.
func blankUpTo(text string, end int) string {
	return strings.Repeat("\n", strings.Count(text[:end], "\n")) + text[end:]
}

func parseTagInfo(text string) (*formats.Image, error) {
	if heading := memoryHeading().FindStringIndex(text); heading != nil {
		im, err := readListing(blankUpTo(text, heading[0]), tagInfoLine())
		if err != nil {
			return nil, err
		}
		return finishWithUID(im, text)
	}
	section := messageSection().FindStringSubmatch(text)
	if section == nil {
		return parseListing(text, tagInfoLine())
	}
	var message cells
	for _, row := range messageRow().FindAllStringSubmatch(section[1], -1) {
		c, _ := parseCells(row[1])
		message = append(message, c...)
	}
	if !isMessage(message.bytes()) {
		return nil, errors.New("the report has no memory content, and its NDEF message is not whole; save TagInfo's full scan")
	}
	return finishWithUID(messageImage(message.bytes()), text)
}

func parseListing(text string, page *regexp.Regexp) (*formats.Image, error) {
	im, err := readListing(text, page)
	if err != nil {
		return nil, err
	}
	return finishWithUID(im, text)
}

func readListing(text string, page *regexp.Regexp) (*formats.Image, error) {
	im := &formats.Image{}
	err := eachLine(text, func(line string) error {
		m := page.FindStringSubmatch(line)
		if m == nil {
			return nil
		}
		return putBlock(im, m[page.SubexpIndex("number")], 16, m[page.SubexpIndex("data")])
	})
	return im, err
}

// finishWithUID falls back on a UID in the text around the memory.
func finishWithUID(im *formats.Image, text string) (*formats.Image, error) {
	im, err := finish(im)
	if err != nil {
		return nil, err
	}
	if m := uidLine().FindStringSubmatch(text); m != nil && len(im.UID) == 0 {
		im.UID, _ = parseUID(m[1])
	}
	return finish(im)
}

func parseTagInfoXML(text string) (*formats.Image, error) {
	im := &formats.Image{}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	var element, address string
	memory := memoryHeading().FindStringIndex(text)
	for {
		token, err := decoder.RawToken()
		line, _ := decoder.InputPos()
		if errors.Is(err, io.EOF) {
			return finish(im)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: the XML is broken or cut short", line)
		}
		switch token := token.(type) {
		case xml.StartElement:
			element = token.Name.Local
		case xml.EndElement:
			if element = ""; token.Name.Local == "block" {
				address = ""
			}
		case xml.CharData:
			if element == "address" {
				address = string(token)
			} else if element == "data" && address != "" && (memory == nil || decoder.InputOffset() > int64(memory[0])) {
				err = putBlock(im, address, 10, string(token))
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
}

// parseClassicTool reads the files of MIFARE Classic Tool.
func parseClassicTool(text string) (*formats.Image, error) {
	im := &formats.Image{Chip: formats.Classic}
	block := -1
	err := eachLine(text, func(line string) error {
		if number, ok := strings.CutPrefix(line, "+sector"); ok {
			sector, err := strconv.ParseUint(strings.Trim(number, ": \t"), 10, 8)
			if err != nil {
				return errBadNumber
			}
			// Sectors have 4 blocks, and 16 from number 32 on.
			block = 4*int(sector) + 12*max(int(sector)-32, 0)
			return nil
		}
		// A star, or a sentence, stands for a sector that no key opened.
		if block < 0 || line[0] == '*' || strings.HasPrefix(line, "no keys") {
			return nil
		}
		block++
		return putBlock(im, strconv.Itoa(block-1), 10, line)
	})
	if err != nil {
		return nil, err
	}
	return finish(im)
}
