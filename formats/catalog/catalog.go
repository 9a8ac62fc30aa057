// Package catalog lists the tag formats, and decodes and encodes a tag in
// whichever of them applies.
package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/anycubic"
	"spoolagent/formats/bambu"
	"spoolagent/formats/creality"
	"spoolagent/formats/elegoo"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/label"
	"spoolagent/formats/nfc2klipper"
	"spoolagent/formats/openprinttag"
	"spoolagent/formats/openspool"
	"spoolagent/formats/opentag"
	"spoolagent/formats/qidi"
	"spoolagent/formats/snapmaker"
	"spoolagent/formats/spoolease"
	"spoolagent/formats/tigertag"
)

// list gives the formats in the order in which they are tried. Those at fixed
// addresses come first, as their data can look like the start of an NDEF message.
func list(o Options) []codec.Format {
	return []codec.Format{
		tigertag.Format(o.TigerTag),
		opentag.RawFormat(),
		anycubic.Format(),
		elegoo.Format(),
		opentag.NDEFFormat(),
		openprinttag.Format(),
		openspool.Format(),
		spoolease.Format(),
		nfc2klipper.Format(),
		label.Format(),
		snapmaker.Format(),
		bambu.Format(),
		qidi.Format(),
		creality.Format(),
	}
}

// Options holds what the user supplies. The zero value works.
type Options struct {
	Secrets  Secrets
	TigerTag *tigertag.Tables
}

// Catalog is a [formats.Decoder] of every format. It is safe for concurrent use.
type Catalog struct {
	formats []codec.Format
	secrets Secrets
}

// New returns a catalog.
func New(o Options) *Catalog { return &Catalog{formats: list(o), secrets: o.Secrets} }

// Decode says what a tag is, or which bytes it must see first. Those are
// always whole pages or blocks. On an NTAG they go beyond an NTAG213's memory
// only where the tag's own data says that there is more, and on a MIFARE
// Classic they are data blocks of one sector.
func (c *Catalog) Decode(im *formats.Image) formats.Reading {
	_, r := c.decode(c.tag(im))
	r.Filament.UID = im.UIDHex()
	return r
}

func (c *Catalog) tag(im *formats.Image) *codec.Tag {
	return &codec.Tag{Image: im, Secrets: c.secrets.all()}
}

// decode also returns the format that claimed the tag, if one did.
func (c *Catalog) decode(t *codec.Tag) (codec.Format, formats.Reading) {
	if _, err := t.Optional(firstLook(t.Chip)); err != nil {
		return codec.Format{}, refusal("", err)
	}
	for _, format := range c.formats {
		if !slices.Contains(format.Chips, t.Chip) {
			continue
		}
		f, err := format.Decode(t)
		if errors.Is(err, codec.ErrOther) {
			continue
		}
		if err != nil {
			return format, refusal(format.Title, err)
		}
		f.Format = format.Name
		addFromMessage(&f, t)
		codec.DropImplausible(&f)
		return format, formats.Reading{Outcome: formats.Decoded, Filament: f, Message: t.Warning}
	}
	return codec.Format{}, refusal("", c.unclaimed(t))
}

// firstLook is the first request to a reader. It tells most formats apart,
// and leaves one more request for TigerTag's or ELEGOO's data.
func firstLook(chip formats.Chip) (from, to int) {
	switch chip {
	case formats.NTAG:
		return codec.NTAGStart, 0x40
	case formats.ISO15693:
		return 0, 0x20
	}
	return 0, 0
}

// addFromMessage adds the spool ID and pairing mark that may lie beside a
// format's own data.
func addFromMessage(f *formats.Filament, t *codec.Tag) {
	m, err := t.Message()
	if err != nil {
		return
	}
	nfc2klipper.AddIDs(f, m.Records)
	f.SpoolID = cmp.Or(f.SpoolID, label.Find(m.Records))
	if f.Identity == "" && m.Mark != nil {
		// A mark is short, so it only has to tell apart spools of one product.
		product := crc32.ChecksumIEEE([]byte(f.Brand + f.Type + strings.Join(f.Colors, "")))
		f.Identity = fmt.Sprintf("%s:%X-%08X", f.Format, m.Mark, product)
	}
}

func refusal(title string, err error) formats.Reading {
	v, ok := errors.AsType[*codec.Verdict](err)
	if !ok {
		return refusal(title, codec.Damaged("%v", err))
	}
	if v.Outcome == formats.Incomplete {
		return formats.Reading{Outcome: v.Outcome, Need: v.Need}
	}
	return formats.Reading{Outcome: v.Outcome, Message: strings.TrimSpace("this "+title) + " tag " + v.Reason}
}

// ClassicKeys lists the keys that may open a sector: those derived from the
// user's secrets, then the factory's.
func (c *Catalog) ClassicKeys(uid []byte, sector int) []formats.ClassicKey {
	var keys []formats.ClassicKey
	for _, format := range c.formats {
		if format.Keys != nil && len(uid) > 0 && sector >= 0 && sector < 16 {
			keys = append(keys, format.Keys(c.secrets.all(), uid, sector)...)
		}
	}
	return append(keys, formats.ClassicKey{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF})
}
