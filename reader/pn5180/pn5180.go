// Package pn5180 drives NXP's PN5180 over SPI, for ISO 15693 and ISO 14443A
// tags.
//
// The chip's SPI frames carry no checksum. So the driver turns the chip's CRC
// off and does that work itself, and a tag's CRC then guards the whole way:
// the cable as well as the air.
package pn5180

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"periph.io/x/conn/v3/gpio"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	// maxTags is the most tags of each protocol that List returns.
	maxTags = 4
	// fieldRest is how long tags need without a field to reset.
	fieldRest = 5 * time.Millisecond
	// Another reader's field goes off again within otherLook, and is asked about every fieldRest.
	otherLook = 40 * time.Millisecond
	// The mark is kept in a timer that nothing uses. It goes when the chip
	// restarts, and reading it back tests the wires.
	markRegister = regTimer1Reload
	mark         = 0x5A3C9
)

// BusyLine is the input that the chip's BUSY pin is wired to.
type BusyLine interface{ Read() gpio.Level }

// Dev is one PN5180. It implements [reader.Device].
type Dev struct {
	link
	// protocol is the one loaded, or nil.
	protocol *protocol
	fieldOn  bool
	// fieldSince is when the field last came on or went off.
	fieldSince time.Time
	// vicinityEnded is when the last ISO 15693 exchange did.
	vicinityEnded time.Time
	// refusals counts the looks in a row that another field has prevented.
	refusals int
	// selected has no UID while no tag is selected.
	selected reader.Target
	ciphered bool
}

// New returns a driver for a chip that has not been touched yet. SPI may run
// at up to 7 MHz.
func New(port *reader.SPI, busy BusyLine) *Dev {
	return &Dev{link: link{port: port, busy: busy, clock: port.Clock}}
}

// Init implements [reader.Device].
func (d *Dev) Init() (string, error) {
	d.protocol, d.selected, d.ciphered, d.fieldOn = nil, reader.Target{}, false, false
	d.rested = false
	// The chip may be waiting to hand over a reply, and then takes the first frame for that.
	for range 2 {
		if err := d.command(cmdFieldOff, 0); err != nil {
			return "", err
		}
	}
	d.fieldSince = d.clock.Now()
	for _, pattern := range []uint32{0xFFFFF &^ mark, mark} {
		if err := d.register(cmdWrite, markRegister, pattern); err != nil {
			return "", err
		}
		if got, err := d.read(markRegister); err != nil {
			return "", err
		} else if got != pattern {
			return "", d.nonsense(got)
		}
	}
	version, err := d.query(2, cmdReadEEPROM, eepromFirmware, 2)
	if err != nil {
		return "", err
	}
	d.answered = true
	return fmt.Sprintf("PN5180 %d.%d", version[1], version[0]), d.register(cmdAnd, regSystemConfig, ^uint32(systemCommand|systemCipher))
}

// List implements [reader.Device]. Tags whose answers collide are all listed,
// whether or not all is set.
func (d *Dev) List(all bool) ([]reader.Target, error) {
	if err := d.startField(); err != nil {
		return nil, err
	}
	targets, err := d.listVicinity(all)
	if err == nil && (all || len(targets) == 0) {
		var more []reader.Target
		more, err = d.listA(all)
		targets = append(targets, more...)
	}
	if err == nil && len(targets) == 0 {
		err = d.checkMark()
	}
	if err != nil {
		return nil, err
	}
	return targets, nil
}

// Select implements [reader.Device].
func (d *Dev) Select(t reader.Target) error {
	if len(t.UID) > 0 && string(t.UID) == string(d.selected.UID) {
		return nil
	}
	d.selected = reader.Target{}
	activate := d.selectA
	if t.Chip == formats.ISO15693 {
		activate = d.selectVicinity
	}
	err := d.outcome(activate(t.UID))
	if err == nil {
		d.selected = t
	}
	return err
}

// Exchange implements [reader.Device].
func (d *Dev) Exchange(command []byte, want int) ([]byte, error) {
	if d.selected.UID == nil {
		return nil, reader.ErrNoAnswer
	}
	var work time.Duration
	if d.protocol == vicinity && isVicinityWrite(command) {
		if writesCounter(command, d.selected.UID) {
			return nil, fmt.Errorf("block %d of an ICODE SLIX2 is a counter and is never written: %w", counterBlock, reader.ErrNoAnswer)
		}
		work = vicinityWriteTime
	}
	reply, err := d.exchange(command, want, work)
	return reply, d.outcome(err)
}

// FieldOff implements [reader.Device].
func (d *Dev) FieldOff() error {
	wasOn := d.fieldOn
	d.fieldOn, d.selected = false, reader.Target{}
	defer func() { d.fieldSince = d.clock.Now() }()
	if !wasOn {
		return d.command(cmdFieldOff, 0)
	}
	err := d.switchField(cmdFieldOff, irqFieldOff, faultWedged)
	if err != nil {
		// The command may have been garbled, and the next reader's field is about to come on.
		return cmp.Or(d.command(cmdFieldOff, 0), err)
	}
	return nil
}

// startField gives every tag a fresh start, since listing silences them.
func (d *Dev) startField() error {
	if d.fieldOn {
		if err := d.FieldOff(); err != nil {
			return err
		}
	}
	d.sleepUntil(d.fieldSince.Add(fieldRest))
	if err := d.use(vicinity); err != nil {
		return err
	}
	// Waiting at every look would hold up the bus for as long as a phone lies there.
	const waitEvery = 8
	giveUp := d.clock.Now()
	if d.refusals%waitEvery == 0 {
		giveUp = giveUp.Add(otherLook)
	}
	for {
		err := d.switchField(cmdFieldOn, irqFieldOn, faultNoField)
		d.fieldSince = d.clock.Now()
		if d.fieldOn = err == nil || reader.FaultOf(err).Kind != reader.FaultOtherField; d.fieldOn {
			d.refusals = 0
			return err
		}
		if !d.fieldSince.Before(giveUp) {
			d.refusals++
			return err
		}
		d.sleepUntil(d.fieldSince.Add(fieldRest))
	}
}

func (d *Dev) switchField(command byte, done uint32, otherwise reader.Fault) error {
	// What is cleared as the field comes on stays so until it goes off.
	if command == cmdFieldOn {
		if err := d.register(cmdWrite, regIRQClear, irqAll); err != nil {
			return err
		}
	}
	if err := d.command(command, 0); err != nil {
		return err
	}
	irq, err := d.awaitIRQ(done|irqOtherField, 10*time.Millisecond)
	switch {
	case err != nil || irq&done != 0:
		return err
	case command == cmdFieldOn && irq&irqOtherField != 0:
		// The chip avoids a collision (data sheet, 11.8.2).
		return new(faultOtherField)
	}
	return d.blame(irq, otherwise)
}

// outcome makes sure that a tag is not blamed for the chip's silence.
func (d *Dev) outcome(err error) error {
	if err != nil {
		d.selected = reader.Target{}
	}
	if !errors.Is(err, reader.ErrNoAnswer) {
		return err
	}
	if err := d.checkMark(); err != nil {
		return err
	}
	return reader.ErrNoAnswer
}
