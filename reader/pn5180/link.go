package pn5180

import (
	"cmp"
	"encoding/binary"
	"time"

	"periph.io/x/conn/v3/gpio"

	"spoolagent/reader"
)

// Host commands.
const (
	cmdWrite        = 0x00
	cmdOr           = 0x01
	cmdAnd          = 0x02
	cmdWriteSeveral = 0x03
	cmdRead         = 0x04
	cmdReadEEPROM   = 0x07
	cmdSend         = 0x09
	cmdReadData     = 0x0A
	cmdAuthenticate = 0x0C
	cmdLoadRF       = 0x11
	cmdFieldOn      = 0x16
	cmdFieldOff     = 0x17

	eepromFirmware = 0x12
)

// Registers, and the bits of them that we use.
const (
	regSystemConfig  = 0x00
	systemCommand    = 0x07
	systemTransceive = 0x03
	systemCipher     = 1 << 6

	regIRQStatus  = 0x02
	regIRQClear   = 0x03
	irqReceived   = 1 << 0
	irqSent       = 1 << 1
	irqFieldOff   = 1 << 8
	irqFieldOn    = 1 << 9
	irqOtherField = 1 << 10
	irqStart      = 1 << 14
	irqHot        = 1 << 16
	irqError      = 1 << 17
	irqAll        = 1<<20 - 1

	regTimer1Reload = 0x0C

	regRxCRC     = 0x12
	regTxCRC     = 0x19
	crcEnable    = 1 << 0
	rxAlignShift = 6

	regRxStatus      = 0x13
	rxLength         = 0x1FF
	rxLastBitsShift  = 13
	rxDamaged        = 3 << 16
	rxCollision      = 1 << 18
	rxCollisionShift = 19

	regRFStatus       = 0x1D
	rfStateShift      = 24
	rfStateWaitToSend = 1
)

const (
	maxFrame = 262
	// BUSY rises with a frame's first bytes, and falls when the command is done.
	riseTimeout = 2 * time.Millisecond
	fallTimeout = 100 * time.Millisecond
	// quickLooks at BUSY come before any sleep. Most commands take
	// microseconds, and the shortest real sleep is far longer.
	quickLooks = 32
	// slowCommand is about how long it takes to load an RF configuration, or to start the field.
	slowCommand = 400 * time.Microsecond
)

// link is the chip's host interface.
type link struct {
	port  *reader.SPI
	busy  BusyLine
	clock reader.Clock
	// answered says that the chip has worked at some time, and stuck that
	// BUSY was high when we last gave up on it.
	answered, stuck bool
	// rested says that BUSY was seen low after the last frame.
	rested  bool
	out, in [maxFrame]byte
}

// frame makes one SPI frame, and waits until the chip has dealt with it.
func (l *link) frame(w, r []byte) error {
	// A chip that is known to be stuck must not hold the bus up again.
	patience := fallTimeout
	if l.stuck {
		patience = riseTimeout
	}
	if l.stuck = !l.rested && !l.awaitBusy(gpio.Low, patience); l.stuck {
		return l.busyFault()
	}
	l.rested = false
	rose := true
	err := l.port.Hold(func() error {
		err := l.port.Tx(w, r)
		// With a kernel chip-select the pulse may be over before we can look.
		rose = err != nil || l.port.CS == nil || l.awaitBusy(gpio.High, riseTimeout)
		return err
	})
	switch {
	case err != nil:
		return portFault(err)
	case !rose:
		return l.silent()
	}
	if r == nil && (w[0] == cmdLoadRF || w[0] == cmdFieldOn) {
		l.clock.Sleep(slowCommand)
	}
	if l.stuck = !l.awaitBusy(gpio.Low, fallTimeout); l.stuck {
		return l.busyFault()
	}
	l.rested = true
	return nil
}

func (l *link) awaitBusy(level gpio.Level, timeout time.Duration) bool {
	for range quickLooks {
		if l.busy.Read() == level {
			return true
		}
	}
	return l.poll(timeout, func() bool { return l.busy.Read() == level })
}

// poll looks once more after the deadline, since a busy host may have slept through it.
func (l *link) poll(timeout time.Duration, done func() bool) bool {
	deadline := l.clock.Now().Add(timeout)
	for pause := 100 * time.Microsecond; ; pause = min(2*pause, time.Millisecond) {
		late := !l.clock.Now().Before(deadline)
		if done() {
			return true
		} else if late {
			return false
		}
		l.clock.Sleep(pause)
	}
}

// sleepUntil has BUSY looked at afresh, since the chip may restart meanwhile.
func (l *link) sleepUntil(t time.Time) {
	if d := t.Sub(l.clock.Now()); d > 0 {
		l.rested = false
		l.clock.Sleep(d)
	}
}

func (l *link) command(bytes ...byte) error { return l.frame(append(l.out[:0], bytes...), nil) }

// query returns a command's reply of n bytes, which is valid until the next query.
func (l *link) query(n int, command ...byte) ([]byte, error) {
	if err := l.command(command...); err != nil {
		return nil, err
	}
	for i := range n {
		l.out[i] = 0xFF
	}
	return l.in[:n], l.frame(l.out[:n], l.in[:n])
}

// register writes, ORs or ANDs a register.
func (l *link) register(command, register byte, value uint32) error {
	return l.frame(binary.LittleEndian.AppendUint32(append(l.out[:0], command, register), value), nil)
}

// change is one step of [link.registers].
type change struct {
	command, register byte
	value             uint32
}

// registers makes several changes, in order, with one frame.
func (l *link) registers(changes ...change) error {
	frame := append(l.out[:0], cmdWriteSeveral)
	for _, c := range changes {
		frame = binary.LittleEndian.AppendUint32(append(frame, c.register, c.command+1), c.value)
	}
	return l.frame(frame, nil)
}

func (l *link) read(register byte) (uint32, error) {
	value, err := l.query(4, cmdRead, register)
	if err != nil {
		return 0, err
	}
	return binary.LittleEndian.Uint32(value), nil
}

// awaitIRQ returns the interrupts once one of those wanted is up, or else at the timeout.
func (l *link) awaitIRQ(wanted uint32, timeout time.Duration) (irq uint32, err error) {
	l.poll(timeout, func() bool {
		irq, err = l.read(regIRQStatus)
		return err != nil || irq&(wanted|irqHot) != 0
	})
	if err == nil && irq&^irqAll != 0 {
		return 0, l.nonsense(irq)
	}
	if err == nil && irq&irqHot != 0 {
		// One flipped bit must not pass for overheating.
		if irq, err = l.read(regIRQStatus); err == nil && irq&irqHot != 0 {
			return 0, new(faultHot)
		}
		return 0, cmp.Or(err, l.garbled())
	}
	return irq, err
}
