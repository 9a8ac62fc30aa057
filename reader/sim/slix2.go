package sim

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync"
	"time"
)

const (
	slix2Blocks    = 80
	slix2Counter   = 79
	slix2WriteTime = 4800 * time.Microsecond
)

// TagV is an ISO 15693 tag with 4-byte blocks. It takes one-slot inventories
// only, and has no selected state.
type TagV struct {
	// OnWrite, if set, is called with a copy of the memory after each write.
	OnWrite func(memory []byte)
	// MaxRead, unless zero, is the most blocks that it gives at once.
	MaxRead int
	// Locked makes it refuse every write.
	Locked bool

	uid []byte

	mu     sync.Mutex
	memory []byte
	quiet  bool
}

// NewSLIX2 returns an ICODE SLIX2, whose last block is a counter. uid has eight
// bytes, E0 first. Memory that does not fit is dropped.
func NewSLIX2(uid, memory []byte) *TagV { return NewTagV(uid, memory, slix2Blocks) }

// NewTagV is like [NewSLIX2] for a tag of any size up to 256 blocks.
func NewTagV(uid, memory []byte, blocks int) *TagV {
	t := &TagV{uid: uid, memory: make([]byte, 4*blocks)}
	copy(t.memory, memory)
	return t
}

// UID is the tag's UID. It must not be changed.
func (t *TagV) UID() []byte { return t.uid }

// Memory returns a copy of the tag's memory.
func (t *TagV) Memory() []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.memory)
}

// Rewrite changes the memory behind the reader's back, as a phone would.
func (t *TagV) Rewrite(addr int, data []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	copy(t.memory[addr:], data)
}

// PowerOff implements [Tag].
func (t *TagV) PowerOff() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.quiet = false
}

// Command gives the tag a frame without its CRC.
func (t *TagV) Command(frame []byte) Reply {
	t.mu.Lock()
	defer t.mu.Unlock()
	// The reader listens only for the fast rate on one subcarrier.
	if len(frame) < 2 || frame[0]&0x0B != 0x02 {
		return Reply{}
	}
	flags, code, args := frame[0], frame[1], frame[2:]
	if flags&0x04 != 0 {
		return t.inventory(flags, code, args)
	}
	addressed := flags&0x20 != 0
	if addressed {
		var ours bool
		if args, ours = bytes.CutPrefix(args, t.airUID()); !ours {
			return Reply{}
		}
	}
	if flags&0x10 != 0 || t.quiet && !addressed {
		return Reply{}
	}
	if code == 0x02 {
		t.quiet = t.quiet || addressed
		return Reply{}
	}
	reply, ok := t.obey(code, args, flags&0x40 != 0)
	if !ok && addressed {
		// An ICODE gives this one error for everything, and only when addressed.
		return Reply{Data: []byte{0x01, 0x0F}}
	}
	return reply
}

func (t *TagV) airUID() []byte {
	return binary.LittleEndian.AppendUint64(nil, binary.BigEndian.Uint64(t.uid))
}

func (t *TagV) inventory(flags, code byte, args []byte) Reply {
	if flags&0x10 != 0 && len(args) > 0 && args[0] == 0 {
		args = args[1:] // Application family 0 means any.
	}
	if t.quiet || code != 0x01 || flags&0x20 == 0 || len(args) == 0 || args[0] > 64 || len(args) != 1+int(args[0]+7)/8 {
		return Reply{}
	}
	var mask [8]byte
	copy(mask[:], args[1:])
	if (binary.LittleEndian.Uint64(mask[:])^binary.BigEndian.Uint64(t.uid))<<(64-args[0]) != 0 {
		return Reply{}
	}
	return Reply{Data: append([]byte{0x00, 0x01}, t.airUID()...)}
}

func (t *TagV) obey(code byte, args []byte, option bool) (Reply, bool) {
	switch {
	case code == 0x20 && len(args) == 1:
		return t.read(int(args[0]), 1, option)
	case code == 0x23 && len(args) == 2:
		return t.read(int(args[0]), int(args[1])+1, option)
	case code == 0x21 && len(args) == 5 && !option:
		return t.write(int(args[0]), args[1:])
	case code == 0x26 && len(args) == 0:
		t.quiet = false
		return Reply{Data: []byte{0x00}}, true
	case code == 0x2B && len(args) == 0:
		return Reply{Data: slices.Concat([]byte{0x00, 0x0F}, t.airUID(), []byte{0x01, 0x00, byte(len(t.memory)/4 - 1), 0x03, 0x01})}, true
	}
	return Reply{}, false
}

func (t *TagV) read(first, count int, withStatus bool) (Reply, bool) {
	if 4*(first+count) > len(t.memory) || t.MaxRead > 0 && count > t.MaxRead {
		return Reply{}, false
	}
	data := []byte{0x00}
	for block := range slices.Chunk(t.memory[4*first:4*(first+count)], 4) {
		if withStatus {
			data = append(data, 0x00)
		}
		data = append(data, block...)
	}
	return Reply{Data: data}, true
}

// write lets the counter be preset, as a SLIX2 with its factory password may,
// so that a driver's mistake shows.
func (t *TagV) write(block int, data []byte) (Reply, bool) {
	if t.Locked || 4*block >= len(t.memory) {
		return Reply{}, false
	}
	target := t.memory[4*block : 4*block+4]
	if block == slix2Counter && len(t.memory) == 4*slix2Blocks && binary.LittleEndian.Uint32(data) == 1 {
		binary.LittleEndian.PutUint16(target, binary.LittleEndian.Uint16(target)+1)
	} else {
		copy(target, data)
	}
	if t.OnWrite != nil {
		t.OnWrite(slices.Clone(t.memory))
	}
	return Reply{Data: []byte{0x00}, Busy: slix2WriteTime}, true
}

// CRCV is the CRC of ISO 15693, in the order sent.
func CRCV(data []byte) [2]byte {
	crc := uint16(0xFFFF)
	for _, b := range data {
		for bit := range 8 {
			crc = crc>>1 ^ 0x8408*((crc^uint16(b>>bit))&1)
		}
	}
	return [2]byte{^byte(crc), ^byte(crc >> 8)}
}
