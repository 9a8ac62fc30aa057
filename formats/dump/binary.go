package dump

import (
	"bytes"
	"errors"
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
)

const (
	classicBlock = 16
	classic1K    = 1024
	classic4K    = 4096
	// maxNTAG is the most that an NTAG's page numbers can address.
	maxNTAG = 1024
)

var errUnknown = errors.New("not a tag dump; give raw memory, hex, or a file saved by `spoolagent dump`, " +
	"a Flipper, a Proxmark, NFC Tools, TagInfo or MIFARE Classic Tool")

func parseBinary(b []byte) (*formats.Image, error) {
	if im := proxmarkISO15693(b); im != nil {
		return im, nil
	}
	if memory := proxmarkNTAG(b); memory != nil {
		return ntagImage(memory), nil
	}
	if im := withoutTag(b); im != nil {
		return im, nil
	}
	switch {
	case isClassic(b):
		return newImage(formats.Classic, classicUID(b), 0, b), nil
	case isType5(b) && len(b) <= maxMemory && !hasNTAGHeader(b):
		return newImage(formats.ISO15693, nil, 0, b), nil
	case len(b) > maxNTAG || len(b) < codec.PageSize || isOtherFile(b):
		return nil, errUnknown
	case hasNTAGHeader(b):
		return ntagImage(b), nil
	case slices.Contains([]int{180, 540, 924}, len(b)), len(b) >= 16 && b[12] == 0xE1 && b[13] == 0x10:
		// It starts at page 0, but its UID was blanked or mistyped.
		return newImage(formats.NTAG, nil, 0, b), nil
	}
	return newImage(formats.NTAG, nil, codec.NTAGStart, b), nil
}

func newImage(chip formats.Chip, uid []byte, addr int, memory []byte) *formats.Image {
	im := &formats.Image{Chip: chip, UID: slices.Clone(uid)}
	im.Put(addr, memory)
	return im
}

// hasNTAGHeader tests the two check bytes of a 7-byte UID.
func hasNTAGHeader(b []byte) bool {
	return len(b) >= 9 && b[3] == 0x88^b[0]^b[1]^b[2] && b[8] == b[4]^b[5]^b[6]^b[7]
}

func ntagUID(b []byte) []byte {
	if !hasNTAGHeader(b) {
		return nil
	}
	return slices.Concat(b[:3], b[4:8])
}

// ntagImage drops what a read that wrapped round to page 0 added.
func ntagImage(b []byte) *formats.Image {
	for _, size := range []int{64, 180, 540, 924} {
		if len(b) > size && bytes.HasPrefix(b, b[size:min(len(b), size+codec.NTAGStart)]) {
			b = b[:size]
		}
	}
	return newImage(formats.NTAG, ntagUID(b), 0, b)
}

// isClassic also knows a dump that was cut short, by the check byte of its
// UID and the SAK and ATQA that follow.
func isClassic(b []byte) bool {
	if hasNTAGHeader(b) && len(b) > 12 && b[12] == 0xE1 || len(b) > classic4K {
		return false
	}
	if len(b) == classic1K || len(b) == classic4K {
		return !isType5(b) || classicUID(b) != nil
	}
	return len(b) >= 8 && classicUID(b) != nil && b[5]&0x08 != 0 && b[6]&^0x06 == 0 && b[6] != 0 && b[7] == 0
}

func classicUID(b []byte) []byte {
	switch {
	case len(b) >= 5 && b[4] == b[0]^b[1]^b[2]^b[3] && !codec.All(b[:4], 0):
		return b[:4]
	case len(b) >= 10 && b[8]&^0x06 == 0x40 && b[9] == 0:
		return b[:7] // The ATQA that follows says that the UID is a long one.
	}
	return nil
}

// isType5 knows the capability container, or a whole SLIX2 that lacks one.
func isType5(b []byte) bool {
	if len(b) >= 4 && (b[0] == 0xE1 || b[0] == 0xE2) && b[1]&0xF0 == 0x40 {
		return true
	}
	return len(b) >= 304 && len(b) <= 320 && codec.All(b, 0)
}

// isOtherFile knows the small binary files that get picked by mistake.
func isOtherFile(b []byte) bool {
	marks := []string{"\x89PNG", "PK\x03\x04", "\x1F\x8B\x08", "\xFF\xD8\xFF", "GIF8", "\x7FELF", "%PDF"}
	return !hasNTAGHeader(b) && slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) })
}

// proxmarkNTAG returns the memory behind a Proxmark's header, or nil.
func proxmarkNTAG(b []byte) []byte {
	if hasNTAGHeader(b) || len(b) > 56+maxNTAG {
		return nil
	}
	for _, header := range []int{56, 48} {
		if len(b) < header+codec.NTAGStart || !hasNTAGHeader(b[header:]) {
			continue
		}
		// The header starts with the chip's version, whose first byte is zero.
		if b[0] == 0 {
			return b[header:]
		}
	}
	return nil
}

// proxmarkISO15693 reads a Proxmark's tag structure, whose version shows in its size.
func proxmarkISO15693(b []byte) *formats.Image {
	at, ok := map[int]int{2139: 79, 2235: 175, 2332: 272}[len(b)]
	if !ok || b[7] != 0xE0 {
		return nil
	}
	size := int(b[12]) * int(b[13])
	if size == 0 || at+size > len(b) {
		size = 320
	}
	return newImage(formats.ISO15693, codec.Reversed(b[:8]), 0, b[at:at+size])
}
