package sim

import "time"

// Registers of the contactless unit that drivers touch.
const (
	regTxMode          = 0x6302
	regRxMode          = 0x6303
	regTxControl       = 0x6304
	regFIFOData        = 0x6339
	regAntennaDetector = 0x610C
	// crcOn in either mode register has the chip add or check the CRC.
	crcOn = 0x80
)

type outcome int

const (
	answered outcome = iota
	// rejected gets the syntax error frame.
	rejected
	// searching goes on until a tag comes or the host aborts it.
	searching
	// ignored is never answered.
	ignored
)

// execution is one command being carried out. The whole of it is worked out at
// once, while now runs ahead to the time of the reply.
type execution struct {
	*PN532
	now time.Time
}

func (x *execution) spend(d time.Duration) { x.now = x.now.Add(d) }

func (x *execution) execute(code byte, p []byte) ([]byte, outcome) {
	if x.mishaps.has(Wedge) && code != 0x14 {
		return nil, ignored
	}
	switch code {
	case 0x00:
		return x.diagnose(p)
	case 0x02:
		return []byte{0x32, 0x01, 0x06, 0x07}, when(len(p) == 0)
	case 0x06:
		return x.readRegisters(p)
	case 0x08:
		return nil, x.writeRegisters(p)
	case 0x10: // SetSerialBaudRate
		return nil, when(len(p) == 1 && p[0] <= 8)
	case 0x12: // SetParameters
		return nil, when(len(p) == 1)
	case 0x14:
		return nil, x.configureSAM(p)
	case 0x16:
		return x.powerDown(p)
	case 0x32:
		return nil, x.configureRF(p)
	case 0x40:
		return x.dataExchange(p)
	case 0x42:
		return x.communicateThru(p)
	case 0x44, 0x52:
		return x.deselect(p, code == 0x52)
	case 0x4A:
		return x.list(p)
	case 0x54:
		return x.reselect(p)
	}
	return nil, rejected
}

func when(valid bool) outcome {
	if valid {
		return answered
	}
	return rejected
}

// diagnose has the echo and antenna tests, and ROM and RAM tests that pass.
func (x *execution) diagnose(p []byte) ([]byte, outcome) {
	if len(p) == 2 && p[0] == 0x07 {
		// The detector's last bit turns it on, and its first two are what it finds.
		found := map[AntennaState]byte{AntennaOpen: 0x80, AntennaShorted: 0x40}[x.quirks.Antenna] * (p[1] & 1)
		x.registers[regAntennaDetector] = p[1]&0x3F | found
		return []byte{min(found, 1)}, answered
	}
	if len(p) > 0 && p[0] == 0x00 {
		return p, answered
	}
	return []byte{0x00}, when(len(p) == 1 && p[0] <= 0x02)
}

func (x *execution) readRegisters(p []byte) (values []byte, _ outcome) {
	if x.registers[regTxControl] = 0x80; x.Antenna.FieldOn() {
		x.registers[regTxControl] |= 0x03
	}
	for ; len(p) >= 2; p = p[2:] {
		values = append(values, x.registers[uint16(p[0])<<8|uint16(p[1])])
	}
	return values, when(len(p) == 0 && len(values) > 0)
}

func (x *execution) writeRegisters(p []byte) outcome {
	if len(p) == 0 || len(p)%3 != 0 {
		return rejected
	}
	for ; len(p) > 0; p = p[3:] {
		x.registers[uint16(p[0])<<8|uint16(p[1])] = p[2]
	}
	return answered
}

func (x *execution) configureSAM(p []byte) outcome {
	if len(p) == 0 || len(p) > 3 || p[0] != 0x01 {
		return rejected
	}
	x.normal, x.drowsy = true, false
	x.mishaps.take(Wedge)
	return answered
}

func (x *execution) powerDown(p []byte) ([]byte, outcome) {
	if len(p) == 0 || len(p) > 2 {
		return nil, rejected
	}
	x.fieldOff()
	x.drowsy = true
	return []byte{statusOK}, answered
}

func (x *execution) configureRF(p []byte) outcome {
	lengths := [...]int{0x01: 1, 0x02: 3, 0x04: 1, 0x05: 3, 0x0A: 11, 0x0B: 8, 0x0C: 3, 0x0D: 9}
	if len(p) < 2 || int(p[0]) >= len(lengths) || len(p)-1 != lengths[p[0]] {
		return rejected
	}
	switch p[0] {
	case 0x01:
		if p[1]&1 != 0 {
			return x.fieldOn()
		}
		x.fieldOff()
		x.spend(fieldOffTime - commandDelay)
	case 0x02:
		if p[3] > 0x10 {
			return rejected
		}
		x.timeout = p[3]
	case 0x05:
		x.retries = p[3]
	}
	return answered
}

func (x *execution) fieldOn() outcome {
	switch {
	case x.quirks.WeakSupply:
		pending := x.output
		x.restart()
		x.output, x.awake, x.collapsing = pending, true, true
		return ignored
	case !x.normal || x.quirks.OverCurrent:
		return ignored
	case !x.Antenna.FieldOn():
		x.Antenna.SetField(true)
		x.spend(fieldSettle)
	}
	return answered
}

func (x *execution) fieldOff() {
	x.Antenna.SetField(false)
	x.targets, x.current = nil, nil
}
