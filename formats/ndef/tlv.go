package ndef

// The types of TLV block.
const (
	PaddingTLV     = 0x00
	LockTLV        = 0x01
	MemoryTLV      = 0x02
	MessageTLV     = 0x03
	ProprietaryTLV = 0xFD
	TerminatorTLV  = 0xFE
)

// MaxTLVHeader is the most bytes that come before a block's value.
const MaxTLVHeader = 4

// TLVHeader reads the start of a block, and returns the size of its header
// and of its value. It returns false if b ends inside the header.
func TLVHeader(b []byte) (header, size int, ok bool) {
	switch {
	case len(b) >= 1 && (b[0] == PaddingTLV || b[0] == TerminatorTLV):
		return 1, 0, true
	case len(b) >= 2 && b[1] != 0xFF:
		return 2, int(b[1]), true
	case len(b) >= MaxTLVHeader:
		return MaxTLVHeader, int(b[2])<<8 | int(b[3]), true
	}
	return 0, 0, false
}

// AppendTLV appends a block, whose value must be shorter than 65,535 bytes.
func AppendTLV(b []byte, kind byte, value []byte) []byte {
	if n := len(value); n < 0xFF {
		b = append(b, kind, byte(n))
	} else {
		b = append(b, kind, 0xFF, byte(n>>8), byte(n))
	}
	return append(b, value...)
}
