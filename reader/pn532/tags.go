package pn532

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	// maxTags bounds a search: the chip lists two tags at a time.
	maxTags = 6
	// longTarget is the room for one listed tag, with the ATS of a phone or bank card.
	longTarget = 48
	// airByte is nine bits at 106 kbit/s.
	airByte = 85 * time.Microsecond
)

// List implements [reader.Device].
func (d *Dev) List(all bool) ([]reader.Target, error) {
	if !d.configured {
		if _, err := d.Init(); err != nil {
			return nil, err
		}
	}
	if err := d.setTimeout(readTimeout); err != nil {
		return nil, err
	}
	if !all {
		return d.search(1, nil)
	}
	targets, err := d.searchAll()
	// A search that was sent twice may have run twice, and halted the tags the first time.
	if err != nil || !d.unsettled {
		return targets, err
	}
	if err := d.FieldOff(); err != nil {
		return nil, err
	}
	return d.searchAll()
}

func (d *Dev) searchAll() (targets []reader.Target, _ error) {
	for {
		found, err := d.search(2, nil)
		targets = append(targets, found...)
		if err != nil || len(found) < 2 || len(targets) >= maxTags {
			return targets, err
		}
		// Halted tags keep quiet in the next search.
		if _, err := d.call([]byte{cmdDeselect, 0x00}, 1, &d.plainWait); err != nil {
			return nil, d.fault(err)
		}
	}
}

// search runs InListPassiveTarget (7.3.5), for any tag or for one UID.
func (d *Dev) search(most int, uid []byte) ([]reader.Target, error) {
	d.forget()
	d.link.sawSleep()
	w := &d.listWaits[most-1]
	if uid != nil {
		w = &wait{first: 8 * time.Millisecond, limit: w.limit}
	}
	reply, err := d.call(append([]byte{cmdList, byte(most), 0x00}, uid...), 1+most*longTarget, w)
	if err != nil {
		return nil, d.searchFault(err)
	}
	targets, ok := parseTargets(reply)
	if !ok || len(targets) > most {
		return nil, d.fault(errGarbled)
	}
	switch {
	case len(targets) == 0:
		d.fruitless = true
	case most > 1:
		// To look for a second tag, the chip halts the first.
		d.halted, d.listed = true, targets
	default:
		d.selected, d.number = targets[0], 1
	}
	return targets, nil
}

// forget has the next Select search for its tag.
func (d *Dev) forget() { d.selected, d.listed, d.thru = reader.Target{}, nil, false }

// parseTargets reads a count and then, for each tag, its number, ATQA, SAK,
// UID with its length, and the ATS of a tag that has one.
func parseTargets(reply []byte) (targets []reader.Target, ok bool) {
	if len(reply) == 0 {
		return nil, false
	}
	rest := reply[1:]
	for range reply[0] {
		if len(rest) < 5 {
			return nil, false
		}
		sak, length := rest[3], int(rest[4])
		if rest = rest[5:]; length != 4 && length != 7 && length != 10 || len(rest) < length {
			return nil, false
		}
		targets = append(targets, reader.TargetA(slices.Clone(rest[:length]), sak))
		if rest = rest[length:]; sak&0x20 != 0 && len(rest) > 0 {
			rest = rest[min(int(rest[0]), len(rest)):]
		}
	}
	return targets, true
}

// Select implements [reader.Device].
func (d *Dev) Select(t reader.Target) error {
	if bytes.Equal(d.selected.UID, t.UID) {
		return nil
	}
	if i := slices.IndexFunc(d.listed, func(l reader.Target) bool { return bytes.Equal(l.UID, t.UID) }); i >= 0 {
		_, err := d.exchange([]byte{cmdSelect, byte(i + 1)}, 0)
		if err == nil {
			d.selected, d.number = d.listed[i], byte(i+1)
		}
		if !errors.Is(err, reader.ErrNoAnswer) {
			return err
		}
	}
	if d.halted {
		if err := d.FieldOff(); err != nil {
			return err
		}
	}
	found, err := d.search(1, cascaded(t.UID))
	if err == nil && (len(found) == 0 || !bytes.Equal(found[0].UID, t.UID)) {
		d.forget()
		return reader.ErrNoAnswer
	}
	return err
}

// cascaded puts the cascade tag before each level of a UID but the last.
func cascaded(uid []byte) (levels []byte) {
	for ; len(uid) > 4; uid = uid[3:] {
		levels = append(append(levels, 0x88), uid[:3]...)
	}
	return append(levels, uid...)
}

// Exchange implements [reader.Device]. Commands for an NTAG go through
// InCommunicateThru, since InDataExchange rejects or reinterprets some (7.3.8).
func (d *Dev) Exchange(command []byte, want int) ([]byte, error) {
	if d.selected.Chip == formats.Classic {
		return d.exchange(append([]byte{cmdDataExchange, d.number}, command...), want)
	}
	d.thru = true
	return d.exchange(append([]byte{cmdThru}, command...), want)
}

// WritePage implements [reader.Device]. Only InDataExchange understands the
// tag's 4-bit answer. Some chips time out on it after a raw command, so the
// tag is listed anew between the two.
func (d *Dev) WritePage(page byte, data [4]byte) error {
	if err := d.setTimeout(writeTimeout); err != nil {
		return err
	}
	if t := d.selected; d.thru {
		d.forget()
		if err := d.Select(t); err != nil {
			return err
		}
	}
	_, err := d.exchange(append([]byte{cmdDataExchange, d.number, 0xA2, page}, data[:]...), 0)
	return err
}

// Authenticate implements [reader.Device].
func (d *Dev) Authenticate(block byte, key formats.ClassicKey) error {
	uid := d.selected.UID
	if len(uid) < 4 {
		return reader.ErrNoAnswer
	}
	_, err := d.exchange(slices.Concat([]byte{cmdDataExchange, d.number, 0x60, block}, key[:], uid[len(uid)-4:]), 0)
	return err
}

// exchange leaves room for a reply that is longer than it should be, so that
// the tag is blamed for it and not the link.
func (d *Dev) exchange(command []byte, want int) ([]byte, error) {
	const slack = 8
	air := time.Duration(len(command)+want) * airByte
	// A tag that refuses answers sooner than this, but seldom matters.
	w := wait{first: air + time.Millisecond, limit: air + 80*time.Millisecond}
	reply, err := d.call(command, min(1+want+slack, maxBody-2), &w)
	switch {
	case errors.Is(err, errRejected):
		err = reader.ErrNoAnswer
	case err != nil:
		err = d.fault(err)
	case len(reply) == 0:
		err = d.fault(errGarbled)
	default:
		err = statusError(reply[0])
	}
	if err != nil {
		d.forget()
		return nil, err
	}
	return reply[1:], nil
}
