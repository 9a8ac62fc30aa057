package codec

import (
	"hash/crc32"

	"spoolagent/formats/ndef"
)

// A pairing mark lets two tags that we wrote be known as one spool's, in
// formats that have no field for that. It is a proprietary TLV block after the
// message, which other readers skip: three bytes that number the spool, and a
// check byte that ties them to the message. Its six bytes are all that an
// NTAG213 has to spare beside an OpenTag3D record.
const markSize = 6

func newMark(id [3]byte, message []byte) []byte {
	check := crc32.Update(crc32.ChecksumIEEE(message), crc32.IEEETable, id[:])
	return ndef.AppendTLV(nil, ndef.ProprietaryTLV, append(id[:], byte(check)))
}

// parseMark returns the spool's number, or nil if b is no mark for message.
func parseMark(b, message []byte) []byte {
	if len(b) != markSize || string(b) != string(newMark([3]byte(b[2:]), message)) {
		return nil
	}
	return b[2:5]
}
