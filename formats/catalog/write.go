package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

// Content is what to put on a tag.
type Content struct {
	// Format is one of [Catalog.Writable].
	Format   string           `json:"format"`
	Filament formats.Filament `json:"filament"`
	// Time and ID make up the spool's identity. Give a spool's tags the same
	// ones, and other spools different ones. Left zero, tags do not pair.
	Time time.Time `json:"time"`
	ID   [16]byte  `json:"id"`
	// Twin says that this is the spool's second tag.
	Twin bool `json:"-"`
}

// ErrNotBlank is wrapped by the error for a tag that already holds data.
var ErrNotBlank = errors.New("the tag already holds data")

// Writable lists the names of the formats that can be written.
func (c *Catalog) Writable() []string {
	var names []string
	for _, format := range c.formats {
		if format.Encode != nil {
			names = append(names, format.Name)
		}
	}
	slices.Sort(names)
	return names
}

// Required lists, by their JSON keys, the values without which other programs
// may refuse a tag in a format. Tags are written without them all the same.
func (c *Catalog) Required(format string) []string {
	for _, f := range c.formats {
		if strings.EqualFold(f.Name, format) {
			return slices.Clone(f.Required)
		}
	}
	return nil
}

// Check reports what is wrong with content whatever tag it is meant for.
func (c *Catalog) Check(content Content) error {
	_, _, err := c.prepare(content)
	return err
}

func (c *Catalog) prepare(content Content) (codec.Format, formats.Filament, error) {
	f := content.Filament
	i := slices.IndexFunc(c.formats, func(format codec.Format) bool {
		return format.Encode != nil && strings.EqualFold(format.Name, content.Format)
	})
	if i < 0 {
		return codec.Format{}, f, fmt.Errorf("%q is not a format that can be written; choose one of %s", content.Format, strings.Join(c.Writable(), ", "))
	}
	codec.SetMaterial(&f, codec.MaterialText(f))
	problems := codec.DropImplausible(&f)
	if f.Material == "" {
		problems = append(problems, "a material is needed, such as PLA or PETG-CF")
	}
	for _, color := range f.Colors {
		if _, ok := codec.ParseColor(color); !ok {
			problems = append(problems, fmt.Sprintf("the colour %q is not written as RRGGBB", color))
		}
	}
	if len(problems) > 0 {
		return codec.Format{}, f, errors.New(strings.Join(problems, "; "))
	}
	return c.formats[i], f, nil
}

// Plan returns the writes that put content on a tag, given all of its memory.
// They stay within the data area. Made in order and cut short anywhere, they
// leave the old spool, the new one or no spool, and never a mixture.
func (c *Catalog) Plan(im *formats.Image, content Content, overwrite bool) ([]formats.Write, error) {
	area, err := dataArea(im)
	if err != nil {
		return nil, err
	}
	data, err := c.encode(content, im.Chip, area)
	if err != nil {
		return nil, err
	}
	if !overwrite {
		if err := c.requireBlank(im, area); err != nil {
			return nil, err
		}
	}
	old, _ := im.Get(area)
	return order(old, data, area.From, c.markers(im.Chip)), nil
}

// encode returns the whole of the data area.
func (c *Catalog) encode(content Content, chip formats.Chip, area formats.Span) ([]byte, error) {
	format, f, err := c.prepare(content)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(format.Chips, chip) {
		return nil, fmt.Errorf("%s is not for this kind of chip; use an NTAG213, 215 or 216, or another format", format.Title)
	}
	data := make([]byte, area.To-area.From)
	at := 0
	if chip == formats.ISO15693 {
		// The capability container: version 1.0, the size, and reads of several blocks.
		at = copy(data, []byte{0xE1, 0x40, byte(len(data) / 8), 0x01})
	}
	b, err := format.Encode(f, codec.Target{
		Chip: chip, Start: area.From + at, Size: len(data) - at, Time: content.Time, ID: content.ID, Twin: content.Twin,
	})
	if err != nil {
		return nil, fmt.Errorf("cannot write this as %s: %w", format.Title, err)
	}
	copy(data[at:], b)
	// Other values may be shortened or left out, but never the material.
	im := &formats.Image{Chip: chip, Final: true}
	im.Put(area.From, data)
	if got := c.Decode(im).Filament; got.Format != format.Name || !codec.SameName(got.Type, f.Type) {
		return nil, fmt.Errorf("cannot write this as %s: it cannot name the material %q; choose another format", format.Title, f.Type)
	}
	return data, nil
}

func (c *Catalog) requireBlank(im *formats.Image, area formats.Span) error {
	t := c.tag(im)
	format, r := c.decode(t)
	if f := r.Filament; r.Outcome == formats.Decoded {
		return fmt.Errorf("%w (%s)", ErrNotBlank, strings.Join(strings.Fields(format.Title+": "+f.Brand+" "+cmp.Or(f.Type, "a spool")), " "))
	}
	if r.Outcome == formats.Blank && format.Name != "" {
		return nil
	}
	// Whatever lies behind an empty message may be some other maker's data.
	if m, err := t.Message(); err == nil && r.Outcome == formats.Blank {
		area.From = min(m.To+1, area.To)
	}
	if rest, _ := im.Get(area); r.Outcome != formats.Blank || !isErased(rest) {
		return ErrNotBlank
	}
	return nil
}

func (c *Catalog) markers(chip formats.Chip) []codec.Marker {
	var markers []codec.Marker
	for _, format := range c.formats {
		if chip == formats.NTAG {
			markers = append(markers, format.Markers...)
		}
	}
	return markers
}

// order makes the tag unrecognisable, writes the body, and only then writes
// the pages by which the new format is recognised.
func order(old, data []byte, start int, markers []codec.Marker) []formats.Write {
	if slices.Equal(old, data) {
		return nil
	}
	now := slices.Clone(old)
	var writes []formats.Write
	put := func(at int, page [codec.PageSize]byte) {
		if [codec.PageSize]byte(now[at:]) != page {
			copy(now[at:], page[:])
			writes = append(writes, formats.Write{Addr: start + at, Data: page})
		}
	}
	var last []int
	for _, m := range markers {
		last = append(last, m.Addr-start)
		if strings.HasPrefix(string(old[m.Addr-start:]), m.Bytes) {
			put(m.Addr-start, [codec.PageSize]byte{})
		}
	}
	last = append(last, 0)
	put(0, [codec.PageSize]byte{ndef.MessageTLV, 0, ndef.TerminatorTLV})
	for at := 0; at < len(data); at += codec.PageSize {
		if !slices.Contains(last, at) {
			put(at, [codec.PageSize]byte(data[at:]))
		}
	}
	for _, at := range last {
		put(at, [codec.PageSize]byte(data[at:]))
	}
	return writes
}

// ErrNoAmount is wrapped by the error for a tag with no field for the amount left.
var ErrNoAmount = errors.New("the tag cannot hold the amount left")

// SetRemaining returns the fewest writes that record the grams left on an
// OpenPrintTag or TigerTag, and none if the tag already says so. Everything
// else on the tag is kept.
func (c *Catalog) SetRemaining(im *formats.Image, grams float64) ([]formats.Write, error) {
	t := c.tag(im)
	format, r := c.decode(t)
	if r.Outcome != formats.Decoded || format.SetRemaining == nil {
		return nil, ErrNoAmount
	}
	r.Filament.RemainingG = &grams
	if problems := codec.DropImplausible(&r.Filament); len(problems) > 0 {
		return nil, errors.New(problems[0])
	}
	writes, err := format.SetRemaining(t, grams)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoAmount, err)
	}
	if im.Chip == formats.NTAG && len(writes) > 0 {
		// A tag's own lengths must not steer a write into its configuration.
		area, err := dataArea(im)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(writes, func(w formats.Write) bool { return w.Addr >= area.To }) {
			return nil, fmt.Errorf("%w: its data runs past its memory", ErrNoAmount)
		}
	}
	return writes, nil
}
