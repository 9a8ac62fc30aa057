package pn5180sim

import (
	"errors"
	"time"

	"spoolagent/reader/sim"
)

// tellA shows an ISO 14443A tag a frame. A nil command is one that it cannot make out.
func (c *Chip) tellA(tag *sim.TagA, frame []byte, lastBits int) voice {
	switch {
	case (c.registers[systemConfig]&cipherOn != 0) != (c.ciphered == tag):
		// Only one side has the cipher on.
		if c.ciphered == tag {
			c.ciphered = nil
		}
	case len(frame) == 1 && lastBits == 7 && (frame[0] == 0x26 || frame[0] == 0x52):
		if atqa, ok := tag.Request(frame[0] == 0x52); ok {
			return voice{data: []byte{atqa[1], atqa[0]}}
		}
		return voice{}
	case len(frame) >= 2 && (frame[0] == 0x93 || frame[0] == 0x95 || frame[0] == 0x97):
		return cascade(tag, frame, lastBits)
	case lastBits == 0:
		return typeA.voice(tag.Command(typeA.open(frame)))
	}
	tag.Command(nil)
	return voice{}
}

// cascade handles selection, and anticollision with any number of known bits.
func cascade(tag *sim.TagA, frame []byte, lastBits int) voice {
	level, whole, bits := int(frame[0]-0x93)/2, int(frame[1]>>4)-2, int(frame[1]&0x0F)
	if command := typeA.open(frame); frame[1] == 0x70 && len(command) == 7 && lastBits == 0 {
		if sak, ok := tag.Select(level, [5]byte(command[2:])); ok {
			return voice{data: typeA.seal([]byte{sak})}
		}
		return voice{}
	}
	if whole < 0 || whole > 4 || bits != lastBits || len(frame) != 2+whole+min(bits, 1) {
		tag.Command(nil)
		return voice{}
	}
	part, ok := tag.Anticollision(level)
	if differs := firstDifference(part[:], frame[2:]); !ok || differs >= 0 && differs < 8*whole+bits {
		return voice{}
	}
	part[whole] &= 0xFF << bits
	return voice{data: part[whole:], skip: bits}
}

// authenticate answers 0 for success, 1 for a refusal and 2 for silence.
func (c *Chip) authenticate(key []byte, keyType, block byte, uid []byte) error {
	if c.protocol != typeA || c.registers[crcTxConfig]&1 == 0 {
		return errors.New("authentication needs ISO 14443A with the CRC on")
	}
	c.busyUntil = c.clock.Now().Add(sim.AirTimeA(8) + sim.AirTimeA(12))
	c.reply, c.ciphered = []byte{2}, nil
	c.registers[systemConfig] &^= cipherOn
	for _, tag := range c.listeners(c.busyUntil) {
		if tag, ok := tag.(*sim.TagA); ok && c.trouble != Wedged && tag.Authenticate(keyType, block, key, uid) {
			c.reply, c.ciphered = []byte{0}, tag
			c.registers[systemConfig] |= cipherOn
		} else if ok && c.ciphered == nil {
			c.reply = []byte{1}
		}
	}
	if c.ciphered == nil {
		c.busyUntil = c.busyUntil.Add(5 * time.Millisecond)
	}
	return nil
}
