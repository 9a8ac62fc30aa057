package reader

import (
	"errors"
	"slices"

	"spoolagent/formats"
)

const (
	classicRead      = 0x30
	classicBlockSize = 16
)

// classic reads MIFARE Classic tags.
type classic struct {
	target  Target
	decoder formats.Decoder
	// keys are those that have opened a sector, and open is the sector open now, or -1.
	keys map[int]formats.ClassicKey
	open int
	// proof is a block that has been read, or -1.
	proof int
}

func (c *classic) read(dev Device, want formats.Span) (int, []byte, error) {
	block := want.From / classicBlockSize
	if block >= c.blocks() {
		return 0, nil, errEnd
	}
	if err := c.unlock(dev, block); err != nil {
		return 0, nil, err
	}
	data, err := ask(dev, c.target, []byte{classicRead, byte(block)}, classicBlockSize)
	if err != nil {
		c.open = -1
		return 0, nil, err
	}
	c.proof = block
	return block * classicBlockSize, data, nil
}

// unlock tries the key that worked before, or else each that the decoder offers.
func (c *classic) unlock(dev Device, block int) error {
	sector := sectorOf(block)
	if c.open == sector {
		return nil
	}
	c.open = -1
	keys := c.decoder.ClassicKeys(c.target.UID, sector)
	if key, known := c.keys[sector]; known && slices.Contains(keys, key) {
		keys = []formats.ClassicKey{key}
	}
	delete(c.keys, sector)
	for _, key := range keys {
		if err := dev.Select(c.target); err != nil {
			return err
		}
		err := dev.Authenticate(byte(block), key)
		if err == nil {
			c.open, c.keys[sector] = sector, key
		}
		if !errors.Is(err, ErrNoAnswer) {
			return err
		}
	}
	return errRefused
}

// prove reads a block again if it can, since a tag at the edge of the field
// may have the power to be selected and too little for its cipher.
func (c *classic) prove(dev Device) error {
	if c.proof < 0 {
		return dev.Select(c.target)
	}
	_, _, err := c.read(dev, formats.Span{From: c.proof * classicBlockSize})
	return err
}

func (c *classic) measure(Device) error { return nil }

func (c *classic) skip(addr int) int {
	block := addr / classicBlockSize
	for sector := sectorOf(block); sectorOf(block) == sector; {
		block++
	}
	return block * classicBlockSize
}

func (c *classic) settle(bool) { c.open = -1 }

func (c *classic) blocks() int {
	switch {
	case c.target.SAK == 0x09:
		return 20
	case c.target.SAK&0x10 != 0:
		return 256
	}
	return 64
}

// sectorOf allows for a 4K tag, whose last eight sectors have 16 blocks.
func sectorOf(block int) int {
	if block < 128 {
		return block / 4
	}
	return 32 + (block-128)/16
}
