package pn5180sim

import (
	"encoding/binary"
	"errors"
	"slices"
	"time"
)

// Registers.
const (
	systemConfig  = 0x00
	irqStatus     = 0x02
	irqClear      = 0x03
	crcRxConfig   = 0x12
	rxStatus      = 0x13
	txConfig      = 0x18
	crcTxConfig   = 0x19
	rfStatus      = 0x1D
	registerCount = 0x2A
)

// Bits of IRQ_STATUS, and of SYSTEM_CONFIG.
const (
	irqReceived   = 1 << 0
	irqSent       = 1 << 1
	irqIdle       = 1 << 2
	irqFieldOff   = 1 << 8
	irqFieldOn    = 1 << 9
	irqOtherField = 1 << 10
	irqStart      = 1 << 14
	irqHot        = 1 << 16
	irqError      = 1 << 17
	commandBits   = 0x07
	transceive    = 0x03
	cipherOn      = 1 << 6
	txDataEnabled = 1 << 10
)

var errParameters = errors.New("unknown command or bad parameters")

func (c *Chip) obey(command byte, args []byte) error {
	switch n := len(args); {
	case command <= 0x02 && n == 5 && args[0] < registerCount:
		return c.write(command, args[0], binary.LittleEndian.Uint32(args[1:]))
	case command == 0x03 && n > 0 && n%6 == 0 && n <= 210:
		return c.writeSeveral(args)
	case command == 0x04 && n == 1 && args[0] < registerCount:
		c.reply = binary.LittleEndian.AppendUint32(nil, c.registers[args[0]])
	case command == 0x07 && n == 2 && args[1] > 0 && int(args[0])+int(args[1]) <= 255:
		// The product, firmware and EEPROM versions, minor number first.
		eeprom := [255]byte{0x10: 0, 4, 0, 4, 0, 0x99}
		c.reply = eeprom[args[0]:][:args[1]]
	case command == 0x09 && n >= 1 && n <= 261 && args[0] <= 7:
		return c.send(slices.Clone(args[1:]), int(args[0]))
	case command == 0x0A && n == 1 && args[0] == 0:
		c.reply = append([]byte{}, c.received...)
	case command == 0x0C && n == 12 && args[6]&^1 == 0x60:
		return c.authenticate(args[:6], args[6], args[7], args[8:])
	case command == 0x11 && n == 2:
		return c.loadRF(args[0], args[1])
	case command == 0x16 && n == 1 && args[0] <= 3:
		c.startField(args[0]&1 == 0)
	case command == 0x17 && n == 1:
		c.stopField()
	default:
		return errParameters
	}
	return nil
}

// writeSeveral takes a register, an action counted from 1, and a value, again and again.
func (c *Chip) writeSeveral(args []byte) error {
	for w := range slices.Chunk(args, 6) {
		if w[0] >= registerCount || w[1] < 1 || w[1] > 3 {
			return errParameters
		}
		if err := c.write(w[1]-1, w[0], binary.LittleEndian.Uint32(w[2:])); err != nil {
			return err
		}
	}
	return nil
}

func (c *Chip) write(command, register byte, value uint32) error {
	old := c.registers[register]
	switch command {
	case 0x01:
		value |= old
	case 0x02:
		value &= old
	}
	switch register {
	case irqStatus, rxStatus, rfStatus:
		return errors.New("the register is read-only")
	case irqClear:
		c.registers[irqStatus] &^= value
		return nil
	case systemConfig:
		// The transceiver waits to send only on a change from idle.
		if value&commandBits != transceive {
			c.flight = nil
			c.setState(stateIdle)
		} else if old&commandBits != transceive {
			c.setState(stateWaitTransmit)
		}
	}
	c.registers[register] = value
	return nil
}

// loadRF knows ISO 14443A at 106 kbit/s and ISO 15693 at 26. Both come with the CRC on.
func (c *Chip) loadRF(tx, rx byte) error {
	if c.registers[systemConfig]&commandBits == transceive {
		// Real chips are reported to wedge at this while they wait for an answer.
		if c.complain("an RF configuration was loaded with an exchange open"); c.flight != nil && c.trouble == None {
			c.trouble = Wedged
		}
	}
	switch {
	case tx == 0x00 && rx == 0x80:
		c.protocol = typeA
	case (tx == 0x0D || tx == 0x0E) && rx == 0x8D:
		c.protocol = vicinity
	default:
		c.protocol = nil
		return errParameters
	}
	c.registers[crcRxConfig], c.registers[crcTxConfig], c.registers[txConfig] = 1, 1, txDataEnabled
	c.busyUntil = c.clock.Now().Add(300 * time.Microsecond)
	return nil
}

// startField avoids a collision as the data sheet has it (11.8.2).
func (c *Chip) startField(avoidCollision bool) {
	switch {
	case avoidCollision && !c.antenna.FieldOn() && c.otherField != nil && c.otherField():
		c.registers[irqStatus] |= irqOtherField
	case c.trouble == WeakSupply:
		c.restart()
	case c.trouble == Overheating:
		c.registers[irqStatus] |= irqHot
	case c.trouble != No5V && !c.antenna.FieldOn():
		c.antenna.SetField(true)
		c.busyUntil = c.clock.Now().Add(400 * time.Microsecond)
		c.fieldSince = c.clock.Now()
		// A capture of a real chip shows the sent interrupt here as well.
		c.registers[irqStatus] |= irqFieldOn | irqSent
	}
}

func (c *Chip) stopField() {
	if c.antenna.FieldOn() {
		c.registers[irqStatus] |= irqFieldOff
	}
	c.antenna.SetField(false)
	c.ciphered = nil
	if c.flight != nil {
		// The transceiver goes on waiting, for an answer that cannot come.
		c.flight = &flight{}
	}
}
