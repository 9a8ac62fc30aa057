// Package pn532 drives the NXP PN532 over SPI or a serial line. Section numbers
// refer to its user manual, UM0701-02. The driver has been run against an
// emulator and published captures, not on hardware.
package pn532

import (
	"fmt"
	"time"

	"spoolagent/reader"
)

// Commands (7.2, 7.3).
const (
	cmdDiagnose      = 0x00
	cmdFirmware      = 0x02
	cmdReadRegister  = 0x06
	cmdWriteRegister = 0x08
	cmdSAM           = 0x14
	cmdRF            = 0x32
	cmdDataExchange  = 0x40
	cmdThru          = 0x42
	cmdDeselect      = 0x44
	cmdList          = 0x4A
	cmdSelect        = 0x54
)

// Items of RFConfiguration (7.3.1).
const (
	rfField    = 0x01
	rfTimeouts = 0x02
	rfRetries  = 0x05

	// A tag gets 6.4 ms to start its answer, or 25.6 ms to a write.
	readTimeout, writeTimeout = 0x07, 0x09
)

// Dev is one PN532. It implements [reader.Device].
type Dev struct {
	link  link
	clock reader.Clock

	// seen says that the chip has ever answered, awake that it has left its
	// power-up sleep, and configured that it can be trusted to hold our settings.
	seen, awake, configured bool
	// unsettled says that the chip may be busy with, or about to answer, an old command.
	unsettled bool
	waryUntil time.Time
	// crawling says that the command under way is on its last try.
	crawling bool

	ackWait, plainWait, offWait wait
	// listWaits has one for a search that is expected to find nothing, and one for a search for all.
	listWaits    [2]wait
	frame, reply []byte

	// selected is the tag that commands reach, if it has a UID.
	selected reader.Target
	// number is what the chip calls it.
	number byte
	// listed are the tags that the chip can select without a new search.
	listed []reader.Target
	// halted says that tags may have been put to sleep since the field came on.
	halted bool
	// fruitless says that the last command was a search that found nothing.
	fruitless bool
	// darkens says whether the chip then turns its field off, and is nil until known.
	darkens   *bool
	alwaysOff bool
	// thru says that the selected tag has been sent a raw command.
	thru    bool
	timeout byte
}

var _ reader.Device = (*Dev)(nil)

func newDev(l link, clock reader.Clock) *Dev {
	search := wait{first: 12 * time.Millisecond, limit: 100 * time.Millisecond, learn: true}
	return &Dev{
		link: l, clock: clock,
		ackWait:   wait{first: time.Millisecond, limit: ackLimit, learn: true},
		plainWait: wait{first: time.Millisecond, limit: 50 * time.Millisecond},
		offWait:   wait{first: time.Millisecond, limit: 50 * time.Millisecond, learn: true},
		listWaits: [2]wait{search, search},
	}
}

// Init implements [reader.Device]. SAMConfiguration comes first, since only
// that ends the sleep that the chip starts in (3.1.3.3).
func (d *Dev) Init() (string, error) {
	d.awake, d.unsettled, d.darkens = false, true, nil
	d.forget()
	if _, err := d.call([]byte{cmdSAM, 0x01}, 0, &d.plainWait); err != nil {
		return "", d.fault(err)
	}
	d.seen, d.awake, d.configured = true, true, true
	version, err := d.call([]byte{cmdFirmware}, 4, &d.plainWait)
	if err != nil {
		return "", d.fault(err)
	}
	if len(version) != 4 || version[0] != 0x32 {
		return "", newFault(reader.FaultAbsent, "the chip is not a PN532 (its version is % X); check the driver setting", version)
	}
	firmware := fmt.Sprintf("PN532 %d.%d", version[1], version[2])
	// Two tries for a tag, where the default is to try for ever.
	if _, err := d.call([]byte{cmdRF, rfRetries, 0xFF, 0x01, 0x01}, 0, &d.plainWait); err != nil {
		return "", d.fault(err)
	}
	d.timeout = 0
	if err := d.setTimeout(readTimeout); err != nil {
		return "", err
	}
	return firmware, d.FieldOff()
}

// FieldOff implements [reader.Device].
func (d *Dev) FieldOff() error {
	d.forget()
	if d.halted = false; d.dark() {
		return nil
	}
	_, err := d.call([]byte{cmdRF, rfField, 0x00}, 0, &d.offWait)
	return d.fault(err)
}

func (d *Dev) setTimeout(code byte) error {
	if d.timeout == code {
		return nil
	}
	_, err := d.call([]byte{cmdRF, rfTimeouts, 0x00, 0x0B, code}, 0, &d.plainWait)
	d.timeout = code
	return d.fault(err)
}
