package rci

import (
	"bytes"
	"fmt"
	"math/bits"
	"strconv"
)

// A crcRule is one reading of section 5.2, whose example contradicts its text.
type crcRule int

const (
	// crcExample is XMODEM, with the comma: the only rule that gives the example's 366.
	crcExample crcRule = iota
	// crcAir is the CRC of ISO/IEC 18000-63, and crcX25 that of X.25. The
	// text names both, and leaves the comma out.
	crcAir
	crcX25
	crcRules
)

// sum is the CRC of a message, given up to and including the comma before its CRC field.
func (rule crcRule) sum(text []byte) int {
	crc := uint16(0)
	if rule != crcExample {
		crc, text = 0xFFFF, text[:len(text)-1]
	}
	for _, b := range text {
		if rule == crcX25 {
			b = bits.Reverse8(b)
		}
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	switch rule {
	case crcAir:
		crc = ^crc
	case crcX25:
		crc = ^bits.Reverse16(crc)
	}
	return int(crc)
}

// seal is how messages are protected. We copy the reader's latest message,
// which settles both whether it wants a CRC and which one it means.
type seal struct {
	crc, length bool
	rule        crcRule
}

// close finishes a message that lacks its last brace.
func (s seal) close(text []byte) []byte {
	if s.crc {
		text = append(text, ',')
		text = fmt.Appendf(text, `"CRC":%d`, s.rule.sum(text))
	}
	if s.length {
		text = append(text, `,"Len":`...)
		total := len(text) + len("}\r\n")
		total += len(strconv.Itoa(total + len(strconv.Itoa(total))))
		text = strconv.AppendInt(text, int64(total), 10)
	}
	return append(text, "}\r\n"...)
}

// verify says how a message is sealed, and whether it is whole. Only what
// want asks for must be there. A length that nobody asked for is not checked,
// since the guideline's own example gets it wrong.
func verify(frame []byte, m *message, want seal) (seal, bool) {
	got := seal{crc: m.CRC.ok, length: m.Len.ok}
	if want.length && m.Len.n != len(frame)+len("\r\n") {
		return got, false
	}
	if !got.crc {
		return got, !want.crc
	}
	field := bytes.LastIndex(frame, []byte(`"CRC"`))
	comma := bytes.LastIndexByte(frame[:max(field, 0)], ',')
	for got.rule = 0; comma >= 0 && got.rule < crcRules; got.rule++ {
		if got.rule.sum(frame[:comma+1]) == m.CRC.n {
			return got, true
		}
	}
	return got, false
}
