package dump

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"spoolagent/formats"
	"spoolagent/internal/util/textfile"
)

type sample struct {
	chip   formats.Chip
	uid    string
	memory []byte
	file   string
}

func counting(size int, head string) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(7 * i)
	}
	copy(b, head)
	return b
}

func rows(memory []byte, size int, row func(n int, b []byte) string) (text string) {
	for n := 0; n*size < len(memory); n++ {
		text += row(n, memory[n*size:(n+1)*size])
	}
	return text
}

// samples has one tag's memory in every kind of file.
func samples() map[string]sample {
	page := counting(180, "\x04\x01\x02\x8F\x03\x04\x05\x06\x04\x48\x00\x00\xE1\x10\x12\x00")
	classic, slix := counting(1024, "\x01\x02\x03\x04\x04"), counting(320, "\xE1\x40\x27\x01")
	ntag := func(file string) sample { return sample{formats.NTAG, "04010203040506", page, file} }
	mifare := func(file string) sample { return sample{formats.Classic, "01020304", classic, file} }
	each := func(memory []byte, size int, format string) string {
		return rows(memory, size, func(n int, b []byte) string { return fmt.Sprintf(format, n, b) })
	}
	header := string(slices.Concat(make([]byte, 11), []byte{44}, make([]byte, 44)))
	vicinity := make([]byte, 2235)
	copy(vicinity, "\x06\x05\x04\x03\x02\x01\x04\xE0")
	copy(vicinity[175:], slix)
	report := "** TagInfo scan **\nPayload data:\n" + hexRows(page[20:57]) + "\n# NDEF message:\n" + hexRows(page[16:57]) + "\n# Detailed protocol information:\n"
	const flipper = "Filetype: Flipper NFC device\nVersion: 4\n# a comment\n"
	return map[string]sample{
		"raw NTAG":           ntag(string(page)),
		"raw Classic":        mifare(string(classic)),
		"raw SLIX2":          {formats.ISO15693, "", slix, string(slix)},
		"Proxmark NTAG":      ntag(header + string(page)),
		"Proxmark ISO 15693": {formats.ISO15693, "E004010203040506", slix, string(vicinity)},
		"text: Proxmark JSON": ntag(`{"FileType": "mfu", "Card": {"UID": "04010203040506"}, "blocks": {` +
			strings.TrimSuffix(each(page, 4, `"%d": "%X",`), ",") + "}}\n"),
		"text: Proxmark eml":    mifare(each(classic, 16, "%[2]x\n")),
		"text: eml with header": ntag(each([]byte(header+string(page)), 4, "%[2]X\n")),
		"text: Flipper NTAG":    ntag(flipper + "Device type: NTAG/Ultralight\nUID: 04 01 02 03 04 05 06\nPages read: 45\n" + each(page, 4, "Page %d: % X\n")),
		"text: Flipper Classic": mifare(flipper + "Device type: Mifare Classic\nUID: 01 02 03 04\n" + each(classic, 16, "Block %d: % X\n")),
		"text: Flipper SLIX":    {formats.ISO15693, "E004010203040506", slix, flipper + fmt.Sprintf("Device type: SLIX\nUID: E0 04 01 02 03 04 05 06\nData Content: % X\n", slix)},
		"text: NFC Tools": ntag("My red spool\n" + rows(page, 4, func(n int, b []byte) string {
			return fmt.Sprintf("[ %02X:%02X:%02X:%02X ] Addr. %02X : DATA\n", b[0], b[1], b[2], b[3], n)
		})),
		"text: TagInfo XML":            ntag("<scan>\n" + each(page, 4, "<block><address>%d</address><data>% X</data></block>\n") + "</scan>\n"),
		"text: TagInfo text":           ntag(each(page, 4, "[%02X] . % X |....|\n")),
		"text: TagInfo text with NDEF": ntag(report + "ID: 04:01:02:03:04:05:06\n\n# Memory content:\n" + each(page, 4, "[%02X] . % X |....|\n")),
		"text: TagInfo text of a SLIX2": {formats.ISO15693, "E004010203040506", slix,
			report + "ID: E0:04:01:02:03:04:05:06\n\n# Memory content:\n" + each(slix, 4, "[%02X] .  % X |....|\n")},
		"text: TagInfo XML with NDEF": ntag(`<scan><subsection title="NDEF message"><block><address>0</address><data>D1 01</data></block></subsection>` +
			`<subsection title="Memory content">` + each(page, 4, "<block><address>%d</address><data>% X</data></block>\n") + "</subsection></scan>\n"),
		"text: NFC Tools, page first": ntag(rows(page, 4, func(n int, b []byte) string {
			return fmt.Sprintf("Addr. %02X : DATA >> [ %02X:%02X:%02X:%02X ] Readable & Writable\n", n, b[0], b[1], b[2], b[3])
		})),
		"text: Classic Tool": mifare(rows(classic, 64, func(n int, b []byte) string { return fmt.Sprintf("+Sector: %d\n", n) + each(b, 16, "%[2]X\n") })),
		"text: hex":          ntag(strings.ReplaceAll(fmt.Sprintf("% #x\n", page), " ", ", ")),
		"text: our own":      ntag(string(Marshal(image(formats.NTAG, []byte{4, 1, 2, 3, 4, 5, 6}, page)))),
	}
}

func image(chip formats.Chip, uid, memory []byte) *formats.Image {
	im := &formats.Image{Chip: chip, UID: uid}
	im.Put(0, memory)
	return im
}

func TestEveryKindOfFile(t *testing.T) {
	for name, s := range samples() {
		files := map[string]string{"as it is": s.file}
		if strings.HasPrefix(name, "text") {
			files["Notepad's"] = "\ufeff" + strings.ReplaceAll(strings.TrimSpace(s.file), "\n", "\r\n")
			files["from a bug report"] = "```text\n" + s.file + "\n```\n"
			files["from a terminal"] = "\x1b[1;32m" + s.file + "\x1b[0m"
			files["UTF-16"], _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s.file)
			files["UTF-16 with no mark"], _ = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(s.file)
		}
		for form, file := range files {
			im, err := Parse([]byte(file))
			if err != nil {
				t.Errorf("%s, %s: %v", name, form, err)
			} else if got, _ := im.Get(formats.Span{To: len(s.memory)}); im.Chip != s.chip || im.UIDHex() != s.uid || !bytes.Equal(got, s.memory) {
				t.Errorf("%s, %s: got %s %s % X", name, form, im.Chip, im.UIDHex(), got)
			}
		}
	}
}

func TestKeysAreLeftOutAndUnreadBytesStayUnread(t *testing.T) {
	im, err := Parse(Marshal(image(formats.Classic, []byte{1, 2, 3, 4}, counting(1024, ""))))
	if err != nil {
		t.Fatal(err)
	}
	_, data := im.Get(formats.Span{From: 64, To: 112})
	if _, key := im.Get(formats.Span{From: 112, To: 113}); key || !data {
		t.Errorf("the data is kept: %v; the key: %v", data, key)
	}
}

type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return len(p), nil
}

func TestFilesThatAreNoDump(t *testing.T) {
	source := &endless{}
	if _, err := Read(source); !errors.Is(err, textfile.ErrTooLarge) || source.read > 2*MaxSize {
		t.Errorf("an endless file gave %v after %d bytes", err, source.read)
	}
	for _, file := range []string{"", "Dear diary, secret\n", "\x89PNG\r\n\x1a\n\x00\x00secret", "04 01 0", strings.Repeat("04 01 02 03\n", 9) + "\x00", `{"blocks": {"99999999": "secret"}}`} {
		if _, err := Read(strings.NewReader(file)); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gave %v", file, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range samples() {
		f.Add([]byte(s.file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		im, err := Parse(file)
		if err != nil {
			return
		}
		again, err := Parse(Marshal(im))
		if im.Len() > maxMemory || err != nil || !bytes.Equal(Marshal(again)[:60], Marshal(im)[:60]) {
			t.Errorf("an image of %d bytes, which does not open again: %v", im.Len(), err)
		}
	})
}
