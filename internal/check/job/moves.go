package job

import (
	"encoding/binary"
	"math/bits"
)

const (
	// window is how much of a line the quick path looks at.
	window = 128
	// eachByte, times a byte, repeats it through a word.
	eachByte = 0x0101010101010101
)

// move follows G0 to G3.
func (m *machine) move(args []byte) {
	if e, ok := word(withoutComment(args), 'e'); ok {
		m.extrude(e, travels(args))
	}
}

// travels reports whether a move's words take the head across the bed.
func travels(args []byte) bool {
	for _, c := range args {
		switch lower(c) {
		case 'x', 'y', 'i', 'j':
			return true
		case ';':
			return false
		}
	}
	return false
}

// plainMoves follows the moves at the start of text, and returns their length.
// Nearly all of a file passes through here. It does what [machine.command]
// would, eight bytes at a time, and stops at any line of an unusual form.
func (m *machine) plainMoves(text []byte) (taken int) {
	for taken+window <= len(text) {
		line := (*[window]byte)(text[taken:])
		// G0 to G3 differ in two bits.
		if binary.LittleEndian.Uint32(line[:])&0xFFFCFF != 'G'|'0'<<8|' '<<16 {
			break
		}
		i := firstStop(line)
		e, end := 0.0, i
		if line[i] == 'E' {
			e, end = plainNumber(line, i+1)
		} else if line[i] != '\n' && line[i] != ';' && string(line[i:i+2]) != "\r\n" {
			break
		}
		if end = lineEnd(line, end); end == 0 {
			break
		}
		if line[i] == 'E' {
			m.extrude(e, line[3] == 'X' || travels(line[3:end]))
		}
		taken += int(end) + 1
	}
	return taken
}

// firstStop returns the place of the first E, semicolon, control character or
// byte beyond ASCII, or 0 if none comes early in the line.
func firstStop(line *[window]byte) uint {
	for i := uint(3); i < window/2; i += 8 {
		w := binary.LittleEndian.Uint64(line[i:])
		// Each subtraction sets the top bit of the first byte that it takes below zero.
		stops := (((w | eachByte*('a'-'A')) ^ eachByte*'e') - eachByte) | ((w ^ eachByte*';') - eachByte) | (w - eachByte*' ')
		if stops &= eachByte << 7; stops != 0 {
			return i + uint(bits.TrailingZeros64(stops))/8
		}
	}
	return 0
}

// lineEnd returns the place of the first line feed from i on, or 0 if i is 0
// or there is none.
func lineEnd(line *[window]byte, i uint) uint {
	for ; i > 0 && i < window; i++ {
		if line[i] == '\n' {
			return i
		}
	}
	return 0
}

// plainNumber reads a number with at most five digits before its point and
// seven after it. It returns where that ends, or 0 for any other text.
func plainNumber(line *[window]byte, i uint) (value float64, end uint) {
	scale, whole := 1e8, int64(0)
	if line[i] == '-' {
		i, scale = i+1, -scale
	}
	for limit := i + 5; i < limit && isDigit(line[i]); i++ {
		whole = whole*10 + int64(line[i]-'0')
	}
	// Each byte of w is a digit's value, up to the first that is over 9.
	w := binary.LittleEndian.Uint64(line[i+1:]) ^ eachByte*'0'
	others := (w | (w + eachByte*6)) & (eachByte * 0xF0)
	count := uint(bits.TrailingZeros64(others)) / 8
	if line[i] != '.' || count == 0 || others == 0 {
		return 0, 0
	}
	w &= 1<<(8*count%64) - 1
	// Join the digits in twos, then fours, then all eight.
	w = (w * (10<<8 + 1) >> 8) & 0x00FF00FF00FF00FF
	w = (w * (100<<16 + 1) >> 16) & 0x0000FFFF0000FFFF
	w = w * (10000<<32 + 1) >> 32
	return float64(whole*1e8+int64(w)) / scale, i + 1 + count
}
