package pn5180

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"spoolagent/reader"
)

// protocol is one way of talking over the air.
type protocol struct {
	// config is the chip's number for the transmitter's settings. The receiver's is 80 more.
	config byte
	// settle is how long a tag needs in the field before it listens.
	settle time.Duration
	// perByte is the time on air, and overhead covers framing and turnaround.
	perByte, overhead time.Duration
	// The two protocols' CRCs differ only in these.
	crcStart, crcEnd uint16
}

var (
	vicinity = &protocol{config: 0x0D, settle: 2 * time.Millisecond, perByte: 302 * time.Microsecond, overhead: 750 * time.Microsecond, crcStart: 0xFFFF, crcEnd: 0xFFFF}
	typeA    = &protocol{config: 0x00, settle: 5 * time.Millisecond, perByte: 85 * time.Microsecond, overhead: 200 * time.Microsecond, crcStart: 0x6363}
)

const (
	// grace is how much later than its due time an answer may come.
	grace   = time.Millisecond
	crcSize = 2
)

var (
	// errUnclear is an answer that cannot be used: tags collided, or one left.
	errUnclear = fmt.Errorf("%w clearly", reader.ErrNoAnswer)
	// errCollided is an unclear answer that the chip knows to have come from several tags.
	errCollided = fmt.Errorf("%w, among others", errUnclear)
)

// seal returns data with its CRC.
func (p *protocol) seal(data []byte) []byte {
	crc := p.crcStart
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return binary.LittleEndian.AppendUint16(slices.Clip(data), crc^p.crcEnd)
}

func (p *protocol) sealed(frame []byte) bool {
	return len(frame) > crcSize && bytes.Equal(p.seal(frame[:len(frame)-crcSize]), frame)
}

func (p *protocol) airTime(bytes int) time.Duration {
	return p.overhead + time.Duration(bytes)*p.perByte
}

// use loads a protocol, with the chip's CRC and cipher off.
func (d *Dev) use(p *protocol) error {
	if d.ciphered {
		if err := d.register(cmdAnd, regSystemConfig, ^uint32(systemCipher)); err != nil {
			return err
		}
		d.ciphered = false
	}
	// Loading afresh for each field undoes anything that noise has written.
	if d.protocol == p && d.fieldOn {
		return nil
	}
	// A chip is reported to wedge if this comes while it waits for an answer.
	// No frame is checked, so the chip is told twice to stop.
	for range 2 {
		if err := d.register(cmdAnd, regSystemConfig, ^uint32(systemCommand)); err != nil {
			return err
		}
	}
	d.protocol = p
	if err := d.command(cmdLoadRF, p.config, p.config|0x80); err != nil {
		return err
	}
	return d.chipCRC(cmdAnd, ^uint32(crcEnable))
}

func (d *Dev) chipCRC(command byte, mask uint32) error {
	return d.registers(change{command, regTxCRC, mask}, change{command, regRxCRC, mask})
}

// request is one frame for the air.
type request struct {
	data []byte
	// lastBits is how much of the last byte is sent, or 0 for all of it.
	lastBits byte
	// want is the most bytes that the answer can have, and work is how long
	// the tag may take before it begins.
	want int
	work time.Duration
	// call says that the request is for whatever tag may be there.
	call bool
}

// answer is what came back: the data, valid until the next call, and RX_STATUS.
type answer struct {
	data   []byte
	status uint32
}

func (a answer) lastBits() uint32 { return a.status >> rxLastBitsShift & 7 }
func (a answer) collided() bool   { return a.status&rxCollision != 0 }
func (a answer) clean() bool      { return a.status&(rxDamaged|rxCollision) == 0 }

// exchange sends a command with its CRC, and checks and strips the reply's.
func (d *Dev) exchange(command []byte, want int, work time.Duration) ([]byte, error) {
	a, err := d.transceive(request{data: d.protocol.seal(command), want: want + crcSize, work: work})
	if err != nil {
		return nil, err
	}
	if a.collided() {
		return nil, errCollided
	}
	if !a.clean() || len(a.data) <= crcSize {
		return nil, errUnclear
	}
	if !d.protocol.sealed(a.data) {
		// If a second copy from the chip differs, the fault is the cable's.
		first := slices.Clone(a.data)
		if a.data, err = d.query(len(first), cmdReadData, 0); err != nil {
			return nil, err
		}
		if bytes.Equal(first, a.data) {
			return nil, errUnclear
		}
		if err := d.garbled(); !d.protocol.sealed(a.data) {
			return nil, err
		}
	}
	return a.data[:len(a.data)-crcSize], nil
}

func (d *Dev) transceive(r request) (a answer, err error) {
	if err := d.send(r); err != nil {
		return a, err
	}
	err = d.awaitAnswer(r)
	if d.protocol == vicinity {
		d.vicinityEnded = d.clock.Now()
	}
	if err != nil {
		return a, err
	}
	if a.status, err = d.read(regRxStatus); err != nil {
		return a, err
	}
	if n := int(a.status & rxLength); n > min(r.want, maxFrame) {
		return a, errUnclear
	} else if n > 0 {
		a.data, err = d.query(n, cmdReadData, 0)
	}
	return a, err
}

func (d *Dev) send(r request) error {
	plainSince := d.fieldSince
	// The other protocol's pauses upset an ISO 14443A tag as a new field does.
	if d.protocol == typeA && d.vicinityEnded.After(plainSince) {
		plainSince = d.vicinityEnded
	}
	d.sleepUntil(plainSince.Add(d.protocol.settle))
	err := d.registers(
		change{cmdAnd, regSystemConfig, ^uint32(systemCommand)},
		change{cmdWrite, regIRQClear, irqAll},
		change{cmdOr, regSystemConfig, systemTransceive},
	)
	if err != nil {
		return err
	}
	ready := d.poll(grace, func() bool {
		var status uint32
		status, err = d.read(regRFStatus)
		return err != nil || status>>rfStateShift&7 == rfStateWaitToSend
	})
	if err != nil {
		return err
	} else if !ready {
		return d.blame(0, faultWedged)
	}
	return d.frame(append(append(d.out[:0], cmdSend, r.lastBits), r.data...), nil)
}

// awaitAnswer sleeps through the time on air rather than polling. Silence
// raises no interrupt, so the deadlines are ours.
func (d *Dev) awaitAnswer(r request) error {
	p, sent := d.protocol, d.clock.Now()
	begins, ends := sent.Add(p.airTime(len(r.data))), sent.Add(p.airTime(len(r.data)+r.want))
	// ISO 15693 is slow enough that it pays to look for the start of an answer.
	if p == vicinity {
		d.sleepUntil(begins.Add(grace))
		if irq, err := d.awaitIRQ(irqStart|irqReceived, r.work); err != nil || irq&irqReceived != 0 {
			return err
		} else if irq&irqStart == 0 {
			return d.silence(irq)
		}
	}
	patience := r.work + grace + ends.Sub(begins)/8
	// Most calls meet silence, so one late look does for them.
	if r.call {
		ends, patience = ends.Add(patience), 0
	}
	d.sleepUntil(ends)
	irq, err := d.awaitIRQ(irqReceived, patience)
	if err == nil && irq&irqReceived == 0 {
		return d.silence(irq)
	}
	return err
}

// silence is the tag's only if the chip has sent the request.
func (d *Dev) silence(irq uint32) error {
	switch {
	case irq&irqSent == 0:
		return d.blame(irq, faultWedged)
	case irq&irqStart != 0:
		return errUnclear
	}
	return reader.ErrNoAnswer
}
