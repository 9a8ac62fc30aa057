package pn5180

import "spoolagent/reader"

var (
	faultAbsent = reader.Fault{Kind: reader.FaultAbsent,
		Advice: "no PN5180 answers; check its 3.3 V supply, that RST is wired (the common board does not start without it), and the NSS, BUSY, SCK, MOSI and MISO wires"}
	faultMute = reader.Fault{Kind: reader.FaultMute,
		Advice: "the PN5180 has stopped answering; look for a loose wire or a weak 3.3 V supply"}
	faultStuck = reader.Fault{Kind: reader.FaultWedged,
		Advice: "the PN5180's BUSY line stays high; check that `busy` names the right pin, and wire RST to `reset` so that it can be restarted"}
	faultHeld = reader.Fault{Kind: reader.FaultAbsent,
		Advice: "no PN5180 answers and its BUSY line stays high; wire RST to the `reset` pin, since the common board does not start without it, and check that `busy` names the right pin"}
	faultOtherField = reader.Fault{Kind: reader.FaultOtherField,
		Advice: "another field keeps the PN5180's own off; move any phone or other reader away from it, or set readers.one_field"}
	faultWedged = reader.Fault{Kind: reader.FaultWedged,
		Advice: "the PN5180 takes commands and does not carry them out; wire RST to `reset` so that it can be restarted, and check its supply"}
	faultBrownout = reader.Fault{Kind: reader.FaultBrownout,
		Advice: "the PN5180 restarts in use; it draws about 250 mA from 5 V, so shorten its supply leads and fit 100 µF at the board"}
	faultNoField = reader.Fault{Kind: reader.FaultAntenna,
		Advice: "the PN5180 answers but its field does not come on; it needs 5 V as well as 3.3 V"}
	faultHot = reader.Fault{Kind: reader.FaultAntenna,
		Advice: "the PN5180 is overheating; move its antenna away from metal, and the board away from heat"}
	faultGarbled = reader.Fault{Kind: reader.FaultGarbled,
		Advice: "data to or from the PN5180 is corrupted; shorten the leads, run a ground beside SCK, and check that no other chip-select is left low"}
)

func portFault(err error) error {
	return &reader.Fault{Kind: reader.FaultPort, Advice: "the PN5180's SPI device or chip-select failed (" + err.Error() + "); check `spi` and `cs`"}
}

func (l *link) silent() error {
	if l.answered {
		return new(faultMute)
	}
	return new(faultAbsent)
}

func (l *link) busyFault() error {
	if l.answered {
		return new(faultStuck)
	}
	return new(faultHeld)
}

// garbled also lowers the speed if it keeps happening.
func (l *link) garbled() error {
	l.port.Noise()
	return new(faultGarbled)
}

// nonsense explains an impossible register value. All zeros or all ones is a
// MISO line that nothing drives.
func (l *link) nonsense(value uint32) error {
	if value == 0 || value == 0xFFFFFFFF {
		return l.silent()
	}
	return l.garbled()
}

// checkMark says whether the chip is still there, and as Init left it.
func (l *link) checkMark() error {
	value, err := l.read(markRegister)
	if err != nil || value == mark {
		return err
	}
	if value != 0 {
		return l.nonsense(value)
	}
	// A restart and a dead MISO line both read as zero, but only one reads a version.
	version, err := l.query(2, cmdReadEEPROM, eepromFirmware, 2)
	if err != nil {
		return err
	}
	if version[1] == 0 {
		return l.silent()
	}
	return new(faultBrownout)
}

// blame finds why the chip did not do as told, given its interrupts.
func (l *link) blame(irq uint32, otherwise reader.Fault) error {
	if err := l.checkMark(); err != nil {
		return err
	}
	if irq&irqError != 0 {
		return l.garbled()
	}
	return &otherwise
}
