package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

// Model is a make of chip that an image can be built for.
type Model string

// The models.
const (
	NTAG213 Model = "ntag213"
	NTAG215 Model = "ntag215"
	NTAG216 Model = "ntag216"
	SLIX2   Model = "slix2"
)

const (
	// ntagConfigSize is the lock and configuration pages that end an NTAG.
	ntagConfigSize = 20
	slix2Size      = 320
	// slix2Data leaves out the counter in the last block, in units of 8 bytes.
	slix2Data = 312
)

// Blank returns all the memory of a chip as it leaves the factory. The UID
// has 7 bytes for an NTAG, and 8, starting with E0, for a SLIX2.
func Blank(model Model, uid []byte) (*formats.Image, error) {
	i := slices.Index([]Model{NTAG213, NTAG215, NTAG216}, model)
	switch {
	case i >= 0 && len(uid) == 7:
		return blankNTAG(i, uid), nil
	case i >= 0:
		return nil, errors.New("an NTAG's UID has 7 bytes")
	case model != SLIX2:
		return nil, fmt.Errorf("%q is not a known chip; choose %s, %s, %s or %s", model, NTAG213, NTAG215, NTAG216, SLIX2)
	case len(uid) != 8 || uid[0] != 0xE0:
		return nil, errors.New("a SLIX2's UID has 8 bytes and starts with E0")
	}
	im := &formats.Image{Chip: formats.ISO15693, UID: slices.Clone(uid), Final: true}
	im.Put(0, make([]byte, slix2Size))
	return im, nil
}

func blankNTAG(i int, uid []byte) *formats.Image {
	end := codec.NTAGStart + codec.NTAGSizes()[i]
	im := &formats.Image{Chip: formats.NTAG, UID: slices.Clone(uid), Final: true}
	im.Put(0, make([]byte, end+ntagConfigSize))
	im.Put(0, []byte{
		uid[0], uid[1], uid[2], 0x88 ^ uid[0] ^ uid[1] ^ uid[2],
		uid[3], uid[4], uid[5], uid[6],
		uid[3] ^ uid[4] ^ uid[5] ^ uid[6], 0x48, 0, 0,
		0xE1, 0x10, []byte{0x12, 0x3E, 0x6D}[i], 0,
		ndef.MessageTLV, 0, ndef.TerminatorTLV,
	})
	im.Put(end, []byte{0, 0, 0, 0xBD, 0x04, 0, 0, 0xFF, 0, 0x05})
	return im
}

// Build returns all the memory of a new tag that content was written to.
func (c *Catalog) Build(model Model, uid []byte, content Content) (*formats.Image, error) {
	im, err := Blank(model, uid)
	if err != nil {
		return nil, err
	}
	writes, err := c.Plan(im, content, false)
	if err != nil {
		return nil, err
	}
	for _, w := range writes {
		im.Put(w.Addr, w.Data[:])
	}
	return im, nil
}

var errTooSmall = errors.New("the tag is too small, or not all of it can be read; use an NTAG213, 215 or 216, or an ICODE SLIX2")

// dataArea finds what may be written, going by how much of the tag was read.
func dataArea(im *formats.Image) (formats.Span, error) {
	memory := (&codec.Tag{Image: im}).Known(0, im.Len())
	switch im.Chip {
	case formats.NTAG:
		return ntagArea(memory)
	case formats.ISO15693:
		size := min(len(memory), 0xFF*8) / 8 * 8
		if size == slix2Size {
			size = slix2Data
		}
		if size < 64 {
			return formats.Span{}, errTooSmall
		}
		return formats.Span{To: size}, nil
	}
	return formats.Span{}, errors.New("this kind of tag cannot be written; use an NTAG213, 215 or 216, or an ICODE SLIX2")
}

// ntagArea believes the smaller of the chip's size and the size that its
// capability container claims, since either can be wrong on a clone.
func ntagArea(memory codec.Bytes) (formats.Span, error) {
	end := 0
	for _, size := range codec.NTAGSizes() {
		total := codec.NTAGStart + size + ntagConfigSize
		if len(memory) < total {
			break
		}
		end = codec.NTAGStart + size
		if bytes.HasPrefix(memory[total:], memory[:8]) {
			break // The read wrapped round to page 0.
		}
	}
	if end == 0 {
		return formats.Span{}, errTooSmall
	}
	area := formats.Span{From: codec.NTAGStart, To: end}
	if cc := memory[12:16]; cc[0] == 0xE1 {
		area.To = min(end, codec.NTAGStart+8*int(cc[2]))
	}
	if area.To-area.From < codec.NTAGSizes()[0] {
		return formats.Span{}, errTooSmall
	}
	return area, checkUnlocked(memory, end)
}

// checkUnlocked refuses a tag on which only some writes would succeed.
func checkUnlocked(memory codec.Bytes, end int) error {
	readOnly := memory[12] == 0xE1 && memory[15]&0x0F != 0
	if readOnly || memory[10]&0xF0 != 0 || memory[11] != 0 || memory.U16(end) != 0 {
		return errors.New("the tag is locked against writing; use another tag")
	}
	// Some clones read their configuration as zeros, so that value proves nothing.
	if firstProtected := memory.U8(end + 7); firstProtected != 0 && firstProtected*codec.PageSize < end {
		return errors.New("the tag needs a password to be written; use another tag")
	}
	return nil
}
