package sim

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"

	"spoolagent/formats"
)

// FromImage returns the ISO 14443A tag that a dump may have come from.
//
// An NTAG is the smallest that holds the dump and agrees with its capability
// container, with factory values where the dump has none. All of it can be
// read, whatever its password settings. A Classic sector whose key A is zero
// or missing, as in most shared dumps, opens with the factory's key; a sector
// that the dump lacks opens with none.
func FromImage(im *formats.Image) (*TagA, error) {
	uid := StableUID(im)
	switch {
	case im.Chip == formats.NTAG && len(uid) == 7:
		return ntagFromImage(im, uid)
	case im.Chip == formats.Classic && (len(uid) == 4 || len(uid) == 7):
		return classicFromImage(im, uid), nil
	case im.Chip == formats.OtherChip && slices.Contains([]int{4, 7, 10}, len(uid)):
		return NewOtherTag(uid), nil
	}
	return nil, fmt.Errorf("no ISO 14443A tag is of the kind %q with a UID of %d bytes", im.Chip, len(uid))
}

// StableUID is the image's UID or, if it has none, one that follows from its content.
func StableUID(im *formats.Image) []byte {
	if len(im.UID) > 0 {
		return slices.Clone(im.UID)
	}
	content := make([]byte, im.Len())
	overlay(content, im, 0)
	sum := sha256.Sum256(content)
	switch im.Chip {
	case formats.ISO15693:
		return append([]byte{0xE0, 0x04, 0x01, 0x08}, sum[:4]...)
	case formats.Classic:
		// 88 would announce a longer UID.
		return []byte{sum[0] &^ 0x08, sum[1], sum[2], sum[3]}
	}
	return append([]byte{0x04}, sum[:6]...)
}

// overlay copies the bytes that an image has, from an address on.
func overlay(memory []byte, im *formats.Image, from int) {
	for addr := from; addr < min(len(memory), im.Len()); addr++ {
		if b, ok := im.Get(formats.Span{From: addr, To: addr + 1}); ok {
			memory[addr] = b[0]
		}
	}
}

func ntagFromImage(im *formats.Image, uid []byte) (*TagA, error) {
	stated := 0
	if cc, ok := im.Get(formats.Span{From: 12, To: 16}); ok && cc[0] == 0xE1 {
		stated = min(8*int(cc[2]), 888)
	}
	// A dump that lacks the first pages is of user memory alone.
	if _, whole := im.Get(formats.Span{To: 4}); !whole {
		stated = im.Len() - 16
	}
	for _, model := range []Model{NTAG213, NTAG215, NTAG216} {
		config := 4 * (int(model) - 5)
		if im.Len() > 4*int(model) || stated > config-16 {
			continue
		}
		t := NewNTAG(NTAG{Model: model, UID: uid})
		if c, _ := im.Get(formats.Span{From: config, To: config + 12}); len(bytes.Trim(c, "\x00")) > 0 {
			overlay(t.memory, im, 9)
			t.memory[config+8] &^= 0x80
		} else {
			overlay(t.memory[:config], im, 9)
		}
		return t, nil
	}
	return nil, fmt.Errorf("%d bytes are more than the largest NTAG holds", im.Len())
}

func classicFromImage(im *formats.Image, uid []byte) *TagA {
	t := NewClassic(uid, make([]byte, im.Len()))
	overlay(t.memory, im, 0)
	for first := 0; 16*first < len(t.memory); {
		_, last := classicSector(first)
		trailer := t.memory[16*last : 16*last+16]
		_, present := im.Get(formats.Span{From: 16 * first, To: 16*first + 16})
		switch {
		case !present:
			copy(trailer, "unknown key both")
		case bytes.Equal(trailer, make([]byte, 16)):
			copy(trailer, factoryTrailer)
		case bytes.Equal(trailer[:6], make([]byte, 6)):
			copy(trailer, factoryTrailer[:6])
		}
		first = last + 1
	}
	return t
}
