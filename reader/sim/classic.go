package sim

import (
	"bytes"
	"slices"
)

// NewClassic returns a MIFARE Classic tag with a UID of 4 or 7 bytes. It is a
// 1K if memory fits one, and else a 4K. The keys are those in memory's sector
// trailers. The cipher is not emulated, and nor is writing.
func NewClassic(uid, memory []byte) *TagA {
	t := &TagA{uid: uid, atqa: [2]byte{0x00, 0x04}, sak: 0x08, memory: make([]byte, 1024)}
	if len(memory) > 1024 {
		t.atqa[1], t.sak, t.memory = 0x02, 0x18, make([]byte, 4096)
	}
	if len(uid) == 7 {
		t.atqa[1] |= 0x40
	}
	copy(t.memory, memory)
	t.serve = t.readClassic
	return t
}

// Authenticate opens the sector that holds a block. keyType is 60 for key A
// or 61 for key B, and uid is the UID's last four bytes. A tag that refuses
// goes back to idle.
func (t *TagA) Authenticate(keyType, block byte, key, uid []byte) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	sector, trailer := classicSector(int(block))
	at := 16 * trailer
	if keyType == 0x61 {
		at += 10
	}
	if t.state != active || t.sak&0x08 == 0 || at >= len(t.memory) ||
		!bytes.Equal(key, t.memory[at:at+6]) || !bytes.Equal(uid, t.uid[len(t.uid)-4:]) {
		t.drop()
		return false
	}
	t.sector = sector
	return true
}

func (t *TagA) readClassic(c []byte) Reply {
	if c[0] != 0x30 || len(c) != 2 {
		return Reply{}
	}
	block := int(c[1])
	sector, trailer := classicSector(block)
	if sector != t.sector {
		return Reply{Data: []byte{0x04}, Nibble: true}
	}
	data := slices.Clone(t.memory[16*block : 16*block+16])
	if block == trailer {
		clear(data[:6])
		// Key B can be read only under the factory's access bits.
		if !bytes.Equal(data[6:9], factoryTrailer[6:9]) {
			clear(data[10:])
		}
	}
	return Reply{Data: data}
}

var factoryTrailer = []byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x07, 0x80, 0x69, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}

// classicSector finds a block's sector and that sector's last block. From
// block 128 on, sectors have 16 blocks instead of 4.
func classicSector(block int) (sector, trailer int) {
	if block < 128 {
		return block / 4, block | 3
	}
	return 32 + (block-128)/16, block | 15
}
