package sim

import (
	"slices"
	"time"
)

// Model is a chip of the NTAG family, named by its number of pages.
type Model int

// The models. The original Ultralight has no GET_VERSION or FAST_READ.
const (
	Ultralight Model = 16
	NTAG213    Model = 45
	NTAG215    Model = 135
	NTAG216    Model = 231
)

// FastRead is what a tag makes of FAST_READ.
type FastRead int

// Only genuine chips can be relied on for FastReadWorks.
const (
	FastReadWorks FastRead = iota
	// FastReadUnknown is silence, to GET_VERSION too.
	FastReadUnknown
	// FastReadGarbage is the right number of wrong bytes.
	FastReadGarbage
	// FastReadRepeats gives the first four pages again and again.
	FastReadRepeats
	// FastReadOverlong gives some bytes twice, so that the reply is too long.
	FastReadOverlong
)

// NTAG describes a tag for [NewNTAG].
type NTAG struct {
	Model Model
	// UID has seven bytes.
	UID []byte
	// User is the memory from page 4 on. What does not fit is dropped.
	User     []byte
	FastRead FastRead
	// ProtectFrom, unless zero, is the first page that cannot be read or
	// written without the password.
	ProtectFrom int
}

const writeTime = 4100 * time.Microsecond

type ntag struct {
	*TagA
	pages    int
	fastRead FastRead
}

// NewNTAG returns a tag as it leaves the factory, but for what spec says.
func NewNTAG(spec NTAG) *TagA {
	pages, u := int(spec.Model), spec.UID
	n := &ntag{TagA: &TagA{uid: u, atqa: [2]byte{0x00, 0x44}, memory: make([]byte, 4*pages)}, pages: pages, fastRead: spec.FastRead}
	n.serve = n.command
	size := map[Model]byte{Ultralight: 0x06, NTAG213: 0x12, NTAG215: 0x3E, NTAG216: 0x6D}[spec.Model]
	copy(n.memory, []byte{
		u[0], u[1], u[2], 0x88 ^ u[0] ^ u[1] ^ u[2], u[3], u[4], u[5], u[6],
		u[3] ^ u[4] ^ u[5] ^ u[6], 0x48, 0, 0, 0xE1, 0x10, size, 0,
	})
	copy(n.memory[16:4*n.userEnd()], spec.User)
	if spec.Model == Ultralight {
		n.fastRead = FastReadUnknown
		return n.TagA
	}
	config := n.memory[4*n.userEnd():]
	copy(config, []byte{0, 0, 0, 0xBD, 0x04, 0, 0, 0xFF, 0, 0x05, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF})
	if spec.ProtectFrom > 0 {
		config[7], config[8] = byte(spec.ProtectFrom), 0x80
	}
	return n.TagA
}

func (n *ntag) configured() bool { return n.pages > int(Ultralight) }

func (n *ntag) userEnd() int {
	if n.configured() {
		return n.pages - 5
	}
	return n.pages
}

// writeEnd is the first page that the password or the chip's size puts out of reach.
func (n *ntag) writeEnd() int {
	if n.configured() {
		return min(n.pages, int(n.memory[4*n.userEnd()+7]))
	}
	return n.pages
}

// readEnd is like writeEnd, but the password guards reading only if PROT is set.
func (n *ntag) readEnd() int {
	if n.configured() && n.memory[4*n.userEnd()+8]&0x80 != 0 {
		return n.writeEnd()
	}
	return n.pages
}

func (n *ntag) command(c []byte) Reply {
	switch {
	case c[0] == 0x30 && len(c) == 2:
		return n.read(int(c[1]), 4)
	case c[0] == 0xA2 && len(c) == 6:
		return n.write(int(c[1]), c[2:])
	case n.fastRead == FastReadUnknown:
	case c[0] == 0x3A && len(c) == 3:
		return n.readFast(int(c[1]), int(c[2]))
	case c[0] == 0x60 && len(c) == 1:
		size := map[Model]byte{NTAG213: 0x0F, NTAG215: 0x11, NTAG216: 0x13}[Model(n.pages)]
		return Reply{Data: []byte{0x00, 0x04, 0x04, 0x02, 0x01, 0x00, size, 0x03}}
	case c[0] == 0x3C && len(c) == 2:
		// An emulated chip has no maker's signature to give.
		return Reply{Data: make([]byte, 32)}
	}
	return Reply{}
}

// read wraps to page 0 at the end. The password and its answer read as zeros.
func (n *ntag) read(first, count int) Reply {
	end := n.readEnd()
	if first >= end {
		return nak()
	}
	data := make([]byte, 4*count)
	for i := range count {
		if page := (first + i) % end; !n.configured() || page < n.pages-2 {
			copy(data[4*i:], n.memory[4*page:4*page+4])
		}
	}
	return Reply{Data: data}
}

func (n *ntag) readFast(first, last int) Reply {
	if last < first || last >= n.readEnd() {
		return nak()
	}
	data := n.read(first, last-first+1).Data
	switch n.fastRead {
	case FastReadGarbage:
		for i := range data {
			data[i] = byte(i*151 + first + 7)
		}
	case FastReadRepeats:
		for i := range data {
			data[i] = data[i%16]
		}
	case FastReadOverlong:
		data = slices.Insert(data, len(data)/2, data[0], data[1])
	}
	return Reply{Data: data}
}

// write can only set bits in the lock bytes and the capability container.
func (n *ntag) write(page int, data []byte) Reply {
	if page < 2 || page >= n.writeEnd() || n.locked(page) {
		return nak()
	}
	target := n.memory[4*page : 4*page+4]
	for i, b := range data {
		switch {
		case page == 2 && i < 2:
		case page <= 3 || page == n.userEnd():
			target[i] |= b
		default:
			target[i] = b
		}
	}
	if n.OnWrite != nil {
		n.OnWrite(slices.Clone(n.memory))
	}
	return Reply{Data: []byte{0x0A}, Nibble: true, Busy: writeTime}
}

// locked reads the static lock bits, one a page, and the dynamic ones, which
// cover 2 pages each on an NTAG213 and 16 on the larger chips.
func (n *ntag) locked(page int) bool {
	if page < 3 || page >= n.userEnd() {
		return false
	}
	locks, bit := n.memory[10:], page
	if page >= 16 {
		locks, bit = n.memory[4*n.userEnd():], (page-16)/16
		if n.pages == int(NTAG213) {
			bit = (page - 16) / 2
		}
	}
	return locks[bit/8]>>(bit%8)&1 != 0
}
