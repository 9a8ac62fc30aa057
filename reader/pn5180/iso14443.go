package pn5180

import (
	"errors"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	reqA = 0x26
	// wakeA also wakes halted tags.
	wakeA = 0x52
	haltA = 0x50
	// selectLevel0 is followed by 95 and 97 for longer UIDs.
	selectLevel0 = 0x93
	cascadeTag   = 0x88
	sakMore      = 0x04

	ntagWrite     = 0xA2
	ntagACK       = 0x0A
	ntagWriteTime = 10 * time.Millisecond
	classicKeyA   = 0x60
)

// uidPart is one cascade level: four bytes and their check byte.
type uidPart [5]byte

func (p uidPart) check() byte { return p[0] ^ p[1] ^ p[2] ^ p[3] }

// listA selects one tag after another, halting each so that the next can answer.
func (d *Dev) listA(all bool) (found []reader.Target, err error) {
	if err := d.use(typeA); err != nil {
		return nil, err
	}
	d.selected = reader.Target{}
	for failures := 0; len(found) < maxTags && failures < 3; {
		target, crowded, err := d.findA()
		switch {
		case errors.Is(err, errUnclear) || err == nil && listed(found, target.UID):
			failures++
		case errors.Is(err, reader.ErrNoAnswer):
			return found, nil
		case err != nil:
			return nil, err
		default:
			found = append(found, target)
			if all = all || crowded; !all {
				d.selected = target
				return found, nil
			}
		}
		// After a failure this sends the tags that were half selected back to idle.
		if err := d.silenceTag([]byte{haltA, 0}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// findA selects one tag that is not halted. Only silence from the start is a plain ErrNoAnswer.
func (d *Dev) findA() (t reader.Target, crowded bool, err error) {
	if err := d.call(reqA); err != nil {
		return t, false, err
	}
	var uid []byte
	for level := range 3 {
		part, collided, err := d.anticollision(level)
		var sak byte
		if err == nil {
			sak, err = d.selectPart(level, part)
		}
		if errors.Is(err, reader.ErrNoAnswer) {
			break
		} else if err != nil {
			return t, false, err
		}
		if crowded = crowded || collided; sak&sakMore == 0 {
			return reader.TargetA(append(uid, part[:4]...), sak), crowded, nil
		}
		uid = append(uid, part[1:4]...)
	}
	return t, false, errUnclear
}

// call sends REQA or WUPA. Any answer will do, since those of unlike tags collide.
func (d *Dev) call(command byte) error {
	_, err := d.transceive(request{data: []byte{command}, lastBits: 7, want: 2, call: true})
	return err
}

// anticollision learns one tag's part bit by bit, taking the 1 wherever tags differ.
func (d *Dev) anticollision(level int) (part uidPart, collided bool, err error) {
	for known := 0; known <= 32; collided = true {
		whole, bits := known/8, byte(known%8)
		command := append([]byte{selectLevel0 + 2*byte(level), byte(2+whole)<<4 | bits}, part[:(known+7)/8]...)
		a, err := d.transceiveAligned(request{data: command, lastBits: bits, want: len(part) - whole})
		if err != nil {
			return part, collided, err
		}
		kept, ours := byte(1)<<bits-1, part[whole]
		copy(part[whole:], a.data)
		part[whole] = part[whole]&^kept | ours&kept
		if !a.collided() {
			if len(a.data) != len(part)-whole || part[4] != part.check() {
				break
			}
			return part, collided, nil
		}
		// The position counts from the start of the byte that the answer began in.
		at := 8*whole + int(a.status>>rxCollisionShift&0x7F)
		if at < known || at >= 32 {
			break
		}
		bit := byte(1) << (at % 8)
		part[at/8], known = part[at/8]&(bit-1)|bit, at+1
	}
	return part, collided, errUnclear
}

// transceiveAligned has the answer carry on in the byte where the request stops.
func (d *Dev) transceiveAligned(r request) (answer, error) {
	if r.lastBits == 0 {
		return d.transceive(r)
	}
	if err := d.register(cmdOr, regRxCRC, uint32(r.lastBits)<<rxAlignShift); err != nil {
		return answer{}, err
	}
	a, err := d.transceive(r)
	if err := d.register(cmdAnd, regRxCRC, ^uint32(7<<rxAlignShift)); err != nil {
		return answer{}, err
	}
	return a, err
}

func (d *Dev) selectPart(level int, part uidPart) (sak byte, err error) {
	reply, err := d.exchange(append([]byte{selectLevel0 + 2*byte(level), 0x70}, part[:]...), 1, 0)
	if err != nil {
		return 0, err
	}
	return reply[0], nil
}

// selectA tries twice, because a tag that is still active takes the first
// WUPA for an error and only goes back to idle.
func (d *Dev) selectA(uid []byte) (err error) {
	if !slices.Contains([]int{4, 7, 10}, len(uid)) {
		return reader.ErrNoAnswer
	}
	if err := d.use(typeA); err != nil {
		return err
	}
	for range 2 {
		err = d.call(wakeA)
		for level := 0; err == nil && 3*level+4 <= len(uid); level++ {
			part := uidPart{cascadeTag}
			if rest := uid[3*level:]; len(rest) == 4 {
				copy(part[:], rest)
			} else {
				copy(part[1:4], rest)
			}
			part[4] = part.check()
			_, err = d.selectPart(level, part)
		}
		if !errors.Is(err, reader.ErrNoAnswer) {
			break
		}
	}
	return err
}

func (d *Dev) selectedA() bool { return d.selected.UID != nil && d.protocol == typeA }

// WritePage implements [reader.Device].
func (d *Dev) WritePage(page byte, data [4]byte) error {
	if !d.selectedA() {
		return reader.ErrNoAnswer
	}
	a, err := d.transceive(request{data: typeA.seal(append([]byte{ntagWrite, page}, data[:]...)), want: 1, work: ntagWriteTime})
	if err == nil && (len(a.data) != 1 || a.lastBits() != 4 || a.data[0]&0x0F != ntagACK) {
		err = errUnclear
	}
	return d.outcome(err)
}

// Authenticate implements [reader.Device]. The chip does this exchange by
// itself, so it has its CRC back for the while.
func (d *Dev) Authenticate(block byte, key formats.ClassicKey) error {
	if !d.selectedA() {
		return reader.ErrNoAnswer
	}
	if err := d.chipCRC(cmdOr, crcEnable); err != nil {
		return d.outcome(err)
	}
	d.ciphered = true
	uid := d.selected.UID[len(d.selected.UID)-4:]
	status, err := d.query(1, slices.Concat([]byte{cmdAuthenticate}, key[:], []byte{classicKeyA, block}, uid)...)
	if err == nil {
		err = d.chipCRC(cmdAnd, ^uint32(crcEnable))
	}
	switch {
	case err != nil:
	case status[0] > 2:
		err = d.blame(irqError, faultGarbled)
	case status[0] != 0:
		err = reader.ErrNoAnswer
	}
	return d.outcome(err)
}
