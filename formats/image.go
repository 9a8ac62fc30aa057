package formats

import "fmt"

// Chip is a family of tags that share a memory layout and a command set.
type Chip string

// The chip families.
const (
	// NTAG covers NTAG21x, Ultralight and their clones. Address 0 is page 0.
	NTAG Chip = "ntag"
	// ISO15693 covers ICODE SLIX2 and its kin. Address 0 is block 0.
	ISO15693 Chip = "iso15693"
	// Classic is MIFARE Classic. Address 0 is block 0, and sector trailers count.
	Classic Chip = "mifare-classic"
	// UHF is a RAIN tag. Its UID is the EPC, and address 0 is the start of user memory.
	UHF Chip = "uhf"
	// OtherChip answers with a UID and has no memory that we can read.
	OtherChip Chip = "other"
)

// Span is the addresses from From up to, but not including, To.
type Span struct{ From, To int }

// Image is as much of one tag's memory as has been read. It keeps unread
// bytes apart from zeros. The zero value is an image with nothing read.
type Image struct {
	Chip Chip
	// UID is in the order shown to people (E0 first for ISO 15693). It is
	// empty for a dump that lacks it.
	UID []byte
	// Final says that no more can be read: the image came from a file, or the
	// tag refused the rest. Decoding it never gives Incomplete.
	Final bool

	data  []byte
	known []bool
}

// Put records bytes that were read at addr.
func (im *Image) Put(addr int, b []byte) {
	if grow := addr + len(b) - len(im.data); grow > 0 {
		im.data = append(im.data, make([]byte, grow)...)
		im.known = append(im.known, make([]bool, grow)...)
	}
	copy(im.data[addr:], b)
	for i := range b {
		im.known[addr+i] = true
	}
}

// Get returns the bytes of s, or false if any of them is unread. The caller
// must not change them.
func (im *Image) Get(s Span) ([]byte, bool) {
	if s.From < 0 || s.To < s.From || s.To > len(im.data) {
		return nil, false
	}
	for _, k := range im.known[s.From:s.To] {
		if !k {
			return nil, false
		}
	}
	return im.data[s.From:s.To:s.To], true
}

// Len is one more than the highest address read.
func (im *Image) Len() int { return len(im.data) }

// UIDHex is the UID in upper-case hex.
func (im *Image) UIDHex() string { return fmt.Sprintf("%X", im.UID) }

// Write is one 4-byte page or block to be written at a byte address.
type Write struct {
	Addr int
	Data [4]byte
}

// ClassicKey is a sector's key A on a MIFARE Classic tag.
type ClassicKey [6]byte
