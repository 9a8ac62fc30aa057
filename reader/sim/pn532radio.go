package sim

import (
	"bytes"
	"slices"
	"time"
)

// Status codes, from the user manual, 7.1.
const (
	statusOK         = 0x00
	statusTimeout    = 0x01
	statusCRC        = 0x02
	statusOverflow   = 0x0E
	statusOverheated = 0x0D
	statusBadFormat  = 0x13
	statusAuth       = 0x14
	statusNoTarget   = 0x27
)

// tags are the ISO 14443A tags that have power now. A PN532 hears no other kind.
func (x *execution) tags() (tags []*TagA) {
	for _, tag := range x.Antenna.Powered(x.now) {
		if a, ok := tag.(*TagA); ok && x.quirks.Antenna == AntennaGood {
			tags = append(tags, a)
		}
	}
	return tags
}

// list is InListPassiveTarget. Searches for other types of tag find nothing.
func (x *execution) list(p []byte) ([]byte, outcome) {
	if len(p) < 2 || p[0] < 1 || p[0] > 2 || p[1] > 4 || p[1] == 0 && (len(p)%4 != 2 || len(p) > 14) {
		return nil, rejected
	}
	if outcome := x.fieldOn(); outcome != answered {
		return nil, outcome
	}
	x.targets, x.current, x.thru = nil, nil, false
	x.registers[regTxMode] |= crcOn
	x.registers[regRxMode] |= crcOn
	// An unanswered request stays in the FIFO, where nfcpy looks for it.
	x.registers[regFIFOData] = 0x26
	reply := []byte{0}
	for try := 0; len(x.targets) == 0; try++ {
		if x.retries == 0xFF && try == 2 {
			return nil, searching
		} else if try > int(x.retries) {
			x.givesUp = x.now
			return reply, answered
		}
		if p[1] == 0 {
			reply = x.listOne(reply, p[2:], firstSelect)
		} else {
			x.spend(emptyTry)
		}
	}
	if p[0] == 2 {
		x.halt()
		reply = x.listOne(reply, nil, nextSelect)
	}
	return reply, answered
}

// listOne makes one try, and adds the tag that it finds to the reply.
func (x *execution) listOne(reply, uid []byte, takes time.Duration) []byte {
	tag, atqa, sak := x.activate(uid, false)
	if tag == nil {
		x.spend(emptyTry)
		return reply
	}
	if x.spend(takes); !x.Antenna.Reaches(tag, x.now) {
		return reply
	}
	x.targets, x.current = append(x.targets, tag), tag
	reply[0]++
	reply = append(append(reply, reply[0], atqa[0], atqa[1], sak, byte(len(tag.uid))), tag.uid...)
	if sak&0x20 != 0 {
		reply = append(reply, 0x06, 0x75, 0x77, 0x81, 0x02, 0x80)
	}
	return reply
}

// activate selects the tag with a cascaded UID, or else the one that wins the
// anticollision.
func (x *execution) activate(uid []byte, wake bool) (winner *TagA, atqa [2]byte, sak byte) {
	var ready []*TagA
	for _, tag := range x.tags() {
		if _, ok := tag.Request(wake); ok {
			ready = append(ready, tag)
		}
	}
	for level := 0; len(ready) > 0; level++ {
		var part [5]byte
		if len(uid) >= 4*level+4 {
			copy(part[:4], uid[4*level:])
			part[4] = part[0] ^ part[1] ^ part[2] ^ part[3]
		} else {
			for _, tag := range ready {
				if own, ok := tag.Anticollision(level); ok && bytes.Compare(own[:], part[:]) > 0 {
					part = own
				}
			}
		}
		ready = slices.DeleteFunc(ready, func(tag *TagA) bool {
			answer, ok := tag.Select(level, part)
			if ok {
				sak = answer
			}
			return !ok
		})
		if len(ready) > 0 && sak&0x04 == 0 {
			return ready[0], ready[0].atqa, sak
		}
	}
	return nil, atqa, 0
}

func (x *execution) halt() {
	for _, tag := range x.tags() {
		tag.Command([]byte{0x50, 0x00})
	}
	x.current = nil
}

// deselect is InDeselect or, with release, InRelease.
func (x *execution) deselect(p []byte, release bool) ([]byte, outcome) {
	if len(p) != 1 {
		return nil, rejected
	}
	if int(p[0]) > len(x.targets) {
		return []byte{statusNoTarget}, answered
	}
	if x.current != nil && (p[0] == 0 || x.targets[p[0]-1] == x.current) {
		x.halt()
	}
	if release {
		x.fieldOff()
	}
	return []byte{statusOK}, answered
}

// reselect is InSelect. It does nothing if the chip thinks the tag is selected.
func (x *execution) reselect(p []byte) ([]byte, outcome) {
	if len(p) != 1 {
		return nil, rejected
	}
	x.thru = false
	return []byte{x.turnTo(p[0])}, answered
}

func (x *execution) turnTo(number byte) (status byte) {
	if number == 0 || int(number) > len(x.targets) {
		return statusNoTarget
	}
	want := x.targets[number-1]
	if x.current == want {
		return statusOK
	}
	x.halt()
	x.spend(nextSelect)
	var uid []byte
	rest := want.uid
	for ; len(rest) > 4; rest = rest[3:] {
		uid = append(append(uid, 0x88), rest[:3]...)
	}
	if x.current, _, _ = x.activate(append(uid, rest...), true); x.current == nil {
		return statusTimeout
	}
	return statusOK
}

// transceive sends a frame to every tag, and takes the time that it takes.
func (x *execution) transceive(command []byte) (Reply, byte) {
	if x.quirks.Overheated {
		return Reply{}, statusOverheated
	}
	var reply Reply
	var from *TagA
	for _, tag := range x.tags() {
		if r := tag.Command(command); len(r.Data) > 0 {
			reply, from = r, tag
		}
	}
	if from == nil || x.mishaps.has(GoDeaf) || x.timeout != 0 && reply.Busy > x.tagTimeout() {
		x.spend(AirTimeA(len(command)+2) + x.tagTimeout())
		return Reply{}, statusTimeout
	}
	x.spend(reply.Busy + AirTimeA(len(command)+len(reply.Data)+4))
	switch longest := x.quirks.LongestReply; {
	case !x.Antenna.Carries(from, len(reply.Data)+2, x.now):
		return Reply{}, statusCRC
	case len(reply.Data) > 262 || longest > 0 && len(reply.Data) > longest:
		return Reply{}, statusOverflow
	}
	return reply, statusOK
}

func (x *execution) tagTimeout() time.Duration { return 50 * time.Microsecond << x.timeout }

// communicateThru passes bytes as they are, and honours the two CRC settings.
func (x *execution) communicateThru(p []byte) ([]byte, outcome) {
	x.thru = true
	if x.registers[regTxMode]&crcOn == 0 {
		n := max(len(p)-2, 0)
		if crc := CRCA(p[:n]); !bytes.Equal(p[n:], crc[:]) {
			n = 0
		}
		p = p[:n]
	}
	reply, status := x.transceive(p)
	switch checked := x.registers[regRxMode]&crcOn != 0; {
	case status != statusOK:
		return []byte{status}, answered
	case reply.Nibble && checked:
		return []byte{statusCRC}, answered
	case !reply.Nibble && !checked:
		crc := CRCA(reply.Data)
		return slices.Concat([]byte{statusOK}, reply.Data, crc[:]), answered
	}
	return append([]byte{statusOK}, reply.Data...), answered
}

// dataExchange knows only the MIFARE commands, and takes 60 for authentication.
func (x *execution) dataExchange(p []byte) ([]byte, outcome) {
	if len(p) < 2 {
		return nil, rejected
	}
	command := p[1:]
	lengths := map[byte]int{0x60: 12, 0x61: 12, 0x30: 2, 0xA0: 18, 0xA2: 6, 0xB0: 2, 0xC0: 6, 0xC1: 6, 0xC2: 2}
	if status := x.turnTo(p[0]); status != statusOK {
		return []byte{status}, answered
	}
	if len(command) != lengths[command[0]] {
		return nil, rejected
	}
	if x.thru && x.quirks.ExchangeFailsAfterThru {
		x.spend(x.tagTimeout())
		return []byte{statusTimeout}, answered
	}
	if command[0]&0xFE == 0x60 {
		return []byte{x.authenticate(command)}, answered
	}
	reply, status := x.transceive(command)
	switch {
	case status != statusOK || reply.ACK():
		return []byte{status}, answered
	case reply.Nibble:
		return []byte{statusBadFormat}, answered
	}
	return append([]byte{statusOK}, reply.Data...), answered
}

func (x *execution) authenticate(command []byte) (status byte) {
	x.spend(2 * AirTimeA(10))
	if x.mishaps.has(GoDeaf) {
		x.spend(x.tagTimeout())
		return statusTimeout
	}
	if x.Antenna.Reaches(x.current, x.now) && x.current.Authenticate(command[0], command[1], command[2:8], command[8:]) {
		return statusOK
	}
	x.spend(x.tagTimeout())
	return statusAuth
}
