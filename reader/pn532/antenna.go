package pn532

import (
	"errors"

	"spoolagent/reader"
)

const (
	regTxControl = 0x6304
	txDriversOn  = 0x03

	testAntenna        = 0x07
	regAntennaDetector = 0x610C
	// widestLimits turns the detector on, to pass any current from 25 to 150 mA.
	widestLimits   = 0x2F
	tooMuchCurrent = 0x40
)

// dark reports whether the chip has turned its field off by itself, as it does
// after a search that finds nothing (3.1.3.10). That saves half of an empty
// look's traffic. A copy of the chip might not, so the first time it is asked.
func (d *Dev) dark() bool {
	// A search that was sent twice may be running still.
	if !d.fruitless || d.unsettled || d.alwaysOff {
		return false
	}
	if d.darkens == nil {
		control, err := d.register(regTxControl)
		if err != nil && !errors.Is(err, errRejected) {
			return false
		}
		d.darkens = new(err == nil && control&txDriversOn == 0)
	}
	return *d.darkens
}

// AlwaysTurnFieldOff has FieldOff send its command even if the chip has no need of it.
func (d *Dev) AlwaysTurnFieldOff() { d.alwaysOff = true }

func (d *Dev) register(address uint16) (byte, error) {
	return d.callForByte(cmdReadRegister, byte(address>>8), byte(address))
}

func (d *Dev) callForByte(command ...byte) (byte, error) {
	reply, err := d.call(command, 1, &d.plainWait)
	if err != nil {
		return 0, err
	} else if len(reply) != 1 {
		return 0, errRejected
	}
	return reply[0], nil
}

// TestAntenna implements [reader.AntennaTester]. The chip measures the current
// that its antenna draws (7.2.1), so it finds a break or a short, but not an
// antenna that is out of tune.
func (d *Dev) TestAntenna() error {
	var result, detector byte
	before, err := d.register(regAntennaDetector)
	if err == nil {
		result, err = d.callForByte(cmdDiagnose, testAntenna, widestLimits)
	}
	if err == nil {
		detector, err = d.register(regAntennaDetector)
	}
	if err == nil {
		_, err = d.call([]byte{cmdWriteRegister, regAntennaDetector >> 8, regAntennaDetector & 0xFF, before}, 0, &d.plainWait)
	}
	switch {
	case errors.Is(err, errRejected):
		return errors.ErrUnsupported
	case err != nil || result == 0:
		return d.fault(err)
	case detector&tooMuchCurrent != 0:
		return newFault(reader.FaultAntenna, "the PN532's own test finds that its antenna draws too much current; move it away from metal, or replace the board")
	}
	return newFault(reader.FaultAntenna, "the PN532's own test finds that its antenna draws next to no current; look for a broken track or coil, or replace the board")
}
