package rci

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
)

// A crcRule is one reading of section 5.2, whose example contradicts its text.
// It is a kind of CRC, and how much of the message that covers.
type crcRule struct {
	kind crcKind
	// end stands in place of the comma before the CRC field.
	end string
}

type crcKind int

const (
	// xmodem, with the comma, is the only rule that gives the example's 366.
	xmodem crcKind = iota
	// air is the CRC of ISO/IEC 18000-63, and x25 that of X.25. The text names both.
	air
	x25
)

var crcRules = []crcRule{{xmodem, ","}, {air, ""}, {x25, ""}, {air, "}"}, {x25, "}"}, {xmodem, ""}, {xmodem, "}"}, {air, ","}, {x25, ","}}

// sum is the CRC of a message, given up to the comma before its CRC field.
func (rule crcRule) sum(text []byte) int {
	crc := uint16(0)
	if rule.kind != xmodem {
		crc = 0xFFFF
	}
	for _, b := range slices.Concat(text, []byte(rule.end)) {
		if rule.kind == x25 {
			b = bits.Reverse8(b)
		}
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	switch rule.kind {
	case air:
		crc = ^crc
	case x25:
		crc = ^bits.Reverse16(crc)
	}
	return int(crc)
}

// seal is how messages are protected. We copy the reader's latest message,
// which settles both whether it wants a CRC and which one it means.
type seal struct {
	crc, length bool
	// rule indexes crcRules, unless the CRC is foreign to all of them.
	rule    int
	foreign bool
	// told is the CRC that the reader says the next command should have.
	told number
}

// close finishes a message that lacks its last brace.
func (s seal) close(text []byte) []byte {
	if s.crc {
		sum := s.told.n
		if !s.told.ok {
			sum = crcRules[s.rule].sum(text)
		}
		text = fmt.Appendf(text, `,"CRC":%d`, sum)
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
// since the guideline's own example gets it wrong. A CRC that fits no rule is
// foreign if want allows that, and else wrong.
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
	if comma < 0 {
		return got, false
	}
	if rule := slices.IndexFunc(crcRules, func(r crcRule) bool { return r.sum(frame[:comma]) == m.CRC.n }); rule >= 0 {
		got.rule = rule
		return got, true
	}
	got.foreign = true
	return got, want.foreign
}
