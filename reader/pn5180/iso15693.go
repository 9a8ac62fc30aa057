package pn5180

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	// Request flags: the fast data rate, and either a one-slot inventory or an address.
	flagsInventory = 0x26
	flagsAddressed = 0x22

	vicinityInventory  = 0x01
	vicinityStayQuiet  = 0x02
	vicinityWriteBlock = 0x21

	vicinityWriteTime = 20 * time.Millisecond
	// maxInventories bounds the search in a field that never answers clearly.
	maxInventories = 40
	// counterBlock is an ICODE SLIX2's last. Writing to it counts, or presets the count.
	counterBlock = 79
)

// uidMask selects the tags whose UID ends in these bits.
type uidMask struct {
	value uint64
	bits  int
}

// listVicinity asks all tags at once, and splits any collision by one more bit
// of the UID. A strong tag can drown a weak one without a collision, so to
// find all it silences each tag found and asks again. An answer that is only
// damaged is not split: a tag at the rim gives such answers for ever.
func (d *Dev) listVicinity(all bool) (found []reader.Target, err error) {
	todo := []uidMask{{}}
	for n := 0; n < maxInventories && len(todo) > 0 && len(found) < maxTags; n++ {
		mask := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		uid, err := d.inventory(mask)
		switch {
		case errors.Is(err, errCollided) && mask.bits < 64:
			todo = append(todo, uidMask{mask.value | 1<<mask.bits, mask.bits + 1}, uidMask{mask.value, mask.bits + 1})
		case errors.Is(err, reader.ErrNoAnswer):
		case err != nil:
			return nil, err
		case !listed(found, uid):
			d.selected = reader.Target{Chip: formats.ISO15693, UID: uid}
			found = append(found, d.selected)
			if all {
				todo = append(todo, mask)
				if err := d.silenceTag(binary.LittleEndian.AppendUint64([]byte{flagsAddressed, vicinityStayQuiet}, binary.BigEndian.Uint64(uid))); err != nil {
					return nil, err
				}
			}
		}
	}
	return found, nil
}

func listed(targets []reader.Target, uid []byte) bool {
	return slices.ContainsFunc(targets, func(t reader.Target) bool { return bytes.Equal(t.UID, uid) })
}

// silenceTag sends a command that has no answer.
func (d *Dev) silenceTag(command []byte) error {
	if _, err := d.exchange(command, 0, 0); !errors.Is(err, reader.ErrNoAnswer) {
		return err
	}
	return nil
}

// inventory returns the UID, E0 first, of the one tag that fits a mask.
func (d *Dev) inventory(mask uidMask) ([]byte, error) {
	command := binary.LittleEndian.AppendUint64([]byte{flagsInventory, vicinityInventory, byte(mask.bits)}, mask.value)
	reply, err := d.exchange(command[:3+(mask.bits+7)/8], 10, 0)
	if err != nil {
		return nil, err
	}
	if len(reply) != 10 || reply[0] != 0 || reply[9] != 0xE0 {
		return nil, errUnclear
	}
	return binary.BigEndian.AppendUint64(nil, binary.LittleEndian.Uint64(reply[2:])), nil
}

// selectVicinity only checks that the tag is there, since every command
// carries its address. Any answer to a read will do, a refusal included, and
// a silenced tag still gives one.
func (d *Dev) selectVicinity(uid []byte) error {
	if len(uid) != 8 {
		return reader.ErrNoAnswer
	}
	if err := d.use(vicinity); err != nil {
		return err
	}
	const readBlock, largestBlock = 0x20, 32
	command := binary.LittleEndian.AppendUint64([]byte{flagsAddressed, readBlock}, binary.BigEndian.Uint64(uid))
	_, err := d.exchange(append(command, 0), 1+largestBlock, 0)
	return err
}

func isVicinityWrite(command []byte) bool {
	return len(command) > 2 && command[1] == vicinityWriteBlock
}

// writesCounter knows the ICODE family by its UID. Only the SLIX2 of that
// family has this block.
func writesCounter(write, uid []byte) bool {
	block := 2
	if write[0]&0x20 != 0 {
		block += len(uid)
	}
	return bytes.HasPrefix(uid, []byte{0xE0, 0x04, 0x01}) && len(write) > block && write[block] == counterBlock
}
