package sim

import (
	"slices"
	"sync"
	"time"
)

// Reply is a tag's answer, without CRC. The zero value is silence.
type Reply struct {
	Data []byte
	// Nibble says that Data is one 4-bit answer with no CRC: A is ACK, and the rest are NAKs.
	Nibble bool
	// Busy is how long the tag works before it answers.
	Busy time.Duration
}

// ACK reports whether the reply is the 4-bit acknowledgement.
func (r Reply) ACK() bool { return r.Nibble && r.Data[0] == 0x0A }

func nak() Reply { return Reply{Data: []byte{0x00}, Nibble: true} }

// AirTimeA is how long ISO 14443A takes to carry a command and its reply, of
// so many bytes together with their CRCs.
func AirTimeA(bytes int) time.Duration {
	return time.Duration(9*bytes)*9440*time.Nanosecond + 180*time.Microsecond
}

type stateA int

const (
	idle stateA = iota
	ready
	active
	halted
)

// TagA is an ISO 14443A tag: an NTAG or a MIFARE Classic. Every powered tag
// must be shown every frame, since one that it does not expect sends it back
// to idle.
type TagA struct {
	// OnWrite, if set, is called with a copy of the memory after each write.
	OnWrite func(memory []byte)

	uid  []byte
	atqa [2]byte
	sak  byte
	// serve answers a command to the active tag.
	serve func(command []byte) Reply

	mu     sync.Mutex
	memory []byte
	state  stateA
	// rest is where an error sends the tag: idle, or halted if it was woken from there.
	rest  stateA
	level int
	// sector is the Classic sector that is open, or -1.
	sector int
}

// UID is the tag's UID. It must not be changed.
func (t *TagA) UID() []byte { return t.uid }

// Memory returns a copy of the tag's memory.
func (t *TagA) Memory() []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.memory)
}

// Rewrite changes the memory behind the reader's back, as a phone would.
func (t *TagA) Rewrite(addr int, data []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	copy(t.memory[addr:], data)
}

// PowerOff implements [Tag].
func (t *TagA) PowerOff() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.state, t.rest = idle, idle
}

// Request is REQA, or WUPA if wake is set. The ATQA has its high byte first,
// which is the reverse of its order on the air.
func (t *TagA) Request(wake bool) (atqa [2]byte, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state == idle || t.state == halted && wake {
		t.rest, t.state, t.level, t.sector = t.state, ready, 0, -1
		return t.atqa, true
	}
	t.drop()
	return atqa, false
}

// Anticollision returns the four UID bytes and check byte of a cascade level,
// counted from 0, if the tag is waiting at that level.
func (t *TagA) Anticollision(level int) (part [5]byte, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state != ready || t.level != level {
		t.drop()
		return part, false
	}
	return t.cascade(), true
}

// Select answers if part is the tag's own at that level. Bit 04 of the SAK
// says that another level follows.
func (t *TagA) Select(level int, part [5]byte) (sak byte, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state != ready || t.level != level || part != t.cascade() {
		t.drop()
		return 0, false
	}
	if !t.lastLevel() {
		t.level++
		return 0x04, true
	}
	t.state = active
	return t.sak, true
}

// Command gives the tag any other frame, HLTA included.
func (t *TagA) Command(command []byte) Reply {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state != active || len(command) == 0 {
		t.drop()
		return Reply{}
	}
	if string(command) == "\x50\x00" {
		t.state, t.rest = halted, halted
		return Reply{}
	}
	reply := t.serve(command)
	if len(reply.Data) == 0 || reply.Nibble && !reply.ACK() {
		t.drop()
	}
	return reply
}

func (t *TagA) drop() {
	if t.state != halted {
		t.state = t.rest
	}
}

func (t *TagA) lastLevel() bool { return len(t.uid)-3*t.level <= 4 }

func (t *TagA) cascade() (part [5]byte) {
	if rest := t.uid[3*t.level:]; t.lastLevel() {
		copy(part[:4], rest)
	} else {
		part[0] = 0x88
		copy(part[1:4], rest)
	}
	part[4] = part[0] ^ part[1] ^ part[2] ^ part[3]
	return part
}

// NewOtherTag returns a tag, such as a bank card, that gives its UID of 4, 7
// or 10 bytes and understands none of our commands.
func NewOtherTag(uid []byte) *TagA {
	return &TagA{uid: uid, atqa: [2]byte{0x03, 0x44}, sak: 0x20, serve: func([]byte) Reply { return Reply{} }}
}

// CRCA is the CRC of ISO 14443A, in the order sent.
func CRCA(data []byte) [2]byte {
	crc := uint16(0x6363)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return [2]byte{byte(crc), byte(crc >> 8)}
}
