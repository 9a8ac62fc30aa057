package pn5180sim

import (
	"bytes"
	"errors"
	"math/bits"
	"slices"
	"time"

	"spoolagent/reader/sim"
)

// States of the transceiver, in RF_STATUS.
const (
	stateIdle         = 0
	stateWaitTransmit = 1
	stateTransmitting = 2
	stateWaitReceive  = 3
	stateReceiving    = 5
)

// Bits of RX_STATUS.
const (
	rxBadData   = 1 << 16
	rxCollision = 1 << 18
)

// protocol is the timing and the CRC of one air interface.
type protocol struct {
	// powerUp is how long a tag needs in the field before it listens.
	powerUp, perByte                    time.Duration
	requestFraming, turn, answerFraming time.Duration
	crc                                 func([]byte) [2]byte
}

var (
	typeA = &protocol{powerUp: 5 * time.Millisecond, perByte: 9 * 9440, turn: 90_000, answerFraming: 90_000, crc: sim.CRCA}
	// A bit takes 37.76 µs each way at 26.48 kbit/s.
	vicinity = &protocol{powerUp: time.Millisecond, perByte: 8 * 37_760, requestFraming: 113_280, turn: 320_900, answerFraming: 302_080, crc: sim.CRCV}
)

func (p *protocol) seal(data []byte) []byte {
	crc := p.crc(data)
	return slices.Concat(data, crc[:])
}

// open strips a frame's CRC, and returns nil if it is wrong.
func (p *protocol) open(frame []byte) []byte {
	if n := len(frame) - 2; n > 0 && bytes.Equal(p.seal(frame[:n]), frame) {
		return frame[:n]
	}
	return nil
}

type radio struct {
	protocol *protocol
	// plainSince is the end of the last ISO 15693 request.
	fieldSince, plainSince time.Time
	flight                 *flight
	received               []byte
	// ciphered is the Classic tag that has been authenticated, if any.
	ciphered *sim.TagA
}

// flight is an exchange on the air. With no data, nothing answers.
type flight struct {
	sent, begins, ends time.Time
	data               []byte
	status             uint32
}

// voice is one tag's answer as it is on the air.
type voice struct {
	tag  sim.Tag
	data []byte
	// skip is how many bits of the first byte are not sent, and lastBits how
	// many of the last are, or 0 for all.
	skip, lastBits int
	work           time.Duration
}

func (c *Chip) setState(s uint32) { c.registers[rfStatus] = s << 24 }

// catchUp brings the registers up to the present.
func (c *Chip) catchUp() {
	f, now := c.flight, c.clock.Now()
	if f == nil {
		return
	}
	passed := func(t *time.Time, irq, state uint32) bool {
		if t.IsZero() || now.Before(*t) {
			return false
		}
		*t = time.Time{}
		c.registers[irqStatus] |= irq
		c.setState(state)
		return true
	}
	passed(&f.sent, irqSent, stateWaitReceive)
	passed(&f.begins, irqStart, stateReceiving)
	if passed(&f.ends, irqReceived, stateWaitTransmit) {
		c.received, c.registers[rxStatus], c.flight = f.data, f.status|uint32(len(f.data)), nil
	}
}

func (c *Chip) send(frame []byte, lastBits int) error {
	p := c.protocol
	if p == nil || c.registers[rfStatus]>>24 != stateWaitTransmit {
		return errors.New("the transceiver is not waiting to send")
	}
	c.received, c.registers[rxStatus] = nil, 0
	c.setState(stateTransmitting)
	if c.trouble == Wedged {
		return nil
	}
	if c.registers[txConfig]&txDataEnabled == 0 {
		frame = nil
	} else if c.registers[crcTxConfig]&1 != 0 {
		frame = p.seal(frame)
	}
	c.flight = &flight{sent: c.clock.Now().Add(p.requestFraming + time.Duration(len(frame))*p.perByte)}
	if p == vicinity {
		c.plainSince = c.flight.sent
	}
	var voices []voice
	for _, tag := range c.listeners(c.flight.sent) {
		if v := c.tell(tag, frame, lastBits); len(v.data) > 0 {
			v.tag = tag
			voices = append(voices, v)
		}
	}
	if c.capture {
		voices = voices[:min(1, len(voices))]
	}
	c.hear(voices)
	return nil
}

func (c *Chip) listeners(at time.Time) []sim.Tag {
	if c.clock.Now().Sub(c.fieldSince) < c.protocol.powerUp {
		return nil
	}
	// Another protocol's pauses upset an ISO 14443A tag as a new field does.
	if c.protocol == typeA && c.clock.Now().Sub(c.plainSince) < typeA.powerUp {
		return nil
	}
	return c.antenna.Powered(at)
}

func (c *Chip) tell(tag sim.Tag, frame []byte, lastBits int) voice {
	switch tag := tag.(type) {
	case *sim.TagA:
		if c.protocol == typeA {
			return c.tellA(tag, frame, lastBits)
		}
		// Another protocol's pauses in the field upset the tag.
		tag.Command(nil)
	case *sim.TagV:
		if c.protocol == vicinity && lastBits == 0 {
			return vicinity.voice(tag.Command(vicinity.open(frame)))
		}
	}
	return voice{}
}

func (p *protocol) voice(r sim.Reply) voice {
	switch {
	case len(r.Data) == 0:
		return voice{}
	case r.Nibble:
		return voice{data: r.Data, lastBits: 4, work: r.Busy}
	}
	return voice{data: p.seal(r.Data), work: r.Busy}
}

// hear lays the tags' answers over one another. Each stops where its tag leaves the field.
func (c *Chip) hear(voices []voice) {
	f, p := c.flight, c.protocol
	var first voice
	collision := -1
	for _, v := range voices {
		begins := f.sent.Add(p.turn + v.work)
		for i := range v.data {
			if !c.antenna.Carries(v.tag, i+1, begins.Add(time.Duration(i+1)*p.perByte)) {
				v.data = v.data[:i]
				break
			}
		}
		if len(first.data) == 0 {
			first, f.begins = v, begins
		} else if at := firstDifference(first.data, v.data); at >= 0 && (collision < 0 || at < collision) {
			collision = at
		}
	}
	if len(first.data) == 0 {
		f.begins = time.Time{}
		return
	}
	f.ends = f.begins.Add(p.answerFraming + time.Duration(len(first.data))*p.perByte)
	f.data, f.status = c.store(first, collision)
}

func firstDifference(a, b []byte) int {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return 8*i + bits.TrailingZeros8(a[i]^b[i])
		}
	}
	return -1
}

// store makes the receive buffer and RX_STATUS of an answer. The first bit
// lands where RX_BIT_ALIGN says, and the bits from a collision on are cleared.
func (c *Chip) store(v voice, collision int) (data []byte, status uint32) {
	align, end := int(c.registers[crcRxConfig]>>6&7), 8*len(v.data)-(8-v.lastBits)%8
	size := align + end - v.skip
	if collision >= 0 {
		end, status = collision, rxCollision|uint32(min(align+collision-v.skip, 0x7F))<<19
	}
	data = make([]byte, (size+7)/8)
	for from := v.skip; from < end; from++ {
		to := align + from - v.skip
		data[to/8] |= v.data[from/8] >> (from % 8) & 1 << (to % 8)
	}
	status |= uint32(size%8) << 13
	if c.registers[crcRxConfig]&1 != 0 {
		if opened := c.protocol.open(data); opened != nil {
			data = opened
		} else {
			status |= rxBadData
		}
	}
	return data[:min(len(data), 508)], status
}
