package reader

import (
	"errors"

	"spoolagent/formats"
)

// Device is one reader chip, as a [Bus] drives it. The bus knows the tags'
// commands and memory; a device only finds tags and carries frames.
//
// Only one device of a bus runs at a time, and every call must have a
// deadline. An error is [ErrNoAnswer] if the chip works but the tag did not
// do as asked. Any other error, best a [*Fault], means that the chip or its
// link failed, and is followed by FieldOff and then Init.
type Device interface {
	// Init takes the chip from any state to ready with its field off, and
	// names its firmware. It leaves the reset line to the bus.
	Init() (firmware string, err error)
	// List turns the field on and returns the tags that answer. Unless all is
	// set, it may stop at the first, if that is quicker.
	List(all bool) ([]Target, error)
	// Select makes a tag the one that the calls below talk to. It costs
	// nothing if that is so already. After ErrNoAnswer no tag is selected, and
	// Select must hear from the tag again to succeed.
	Select(Target) error
	// Exchange sends a command to the selected tag and returns its reply, both
	// without CRC. A good reply has want bytes at most, 240 at the outside,
	// and is valid until the next call. Silence, a NAK, a collision and a bad
	// CRC are all ErrNoAnswer. ISO 15693 frames pass whole, flags included,
	// and the reply to a write (21) may take 20 ms.
	Exchange(command []byte, want int) ([]byte, error)
	// WritePage writes one page of an NTAG, whose answer is only four bits.
	WritePage(page byte, data [4]byte) error
	// Authenticate opens the MIFARE Classic sector that holds a block, with
	// key A. Exchanges are then enciphered by the chip.
	Authenticate(block byte, key formats.ClassicKey) error
	// FieldOff turns the field off, which resets every tag.
	FieldOff() error
}

// AntennaTester is a [Device] whose chip can test its own antenna.
type AntennaTester interface {
	// TestAntenna gives a [*Fault] of the kind [FaultAntenna] if the test
	// fails, and [errors.ErrUnsupported] if this chip lacks it.
	TestAntenna() error
}

// ErrNoAnswer says that a tag left, refused, or was not understood. One
// exchange cannot tell these apart.
var ErrNoAnswer = errors.New("the tag did not answer")

// Target is a tag that answered a [Device].
type Target struct {
	Chip formats.Chip
	// UID is in the order shown to people (E0 first for ISO 15693).
	UID []byte
	// SAK is an ISO 14443A tag's answer to being selected.
	SAK byte
}

// TargetA describes an ISO 14443A tag by its SAK. It keeps uid.
func TargetA(uid []byte, sak byte) Target {
	t := Target{Chip: formats.OtherChip, UID: uid, SAK: sak}
	switch {
	case sak == 0:
		t.Chip = formats.NTAG
	case sak&0x08 != 0:
		t.Chip = formats.Classic
	}
	return t
}

// The kinds of [Fault].
const (
	// FaultAbsent is a chip that has never answered.
	FaultAbsent = "absent"
	// FaultMute is a chip that answered before and no longer does.
	FaultMute = "mute"
	// FaultWedged is a chip that takes commands and does not carry them out.
	FaultWedged = "wedged"
	// FaultBrownout is a chip that restarts when its field comes on.
	FaultBrownout = "brownout"
	// FaultGarbled is a link that corrupts what it carries.
	FaultGarbled = "garbled"
	// FaultAntenna is a chip that reports too much current or heat.
	FaultAntenna = "antenna"
	// FaultUnreadable is a chip that finds a tag and gets nothing more from it.
	FaultUnreadable = "unreadable"
	// FaultOtherField is a chip that keeps its field off because it senses another.
	FaultOtherField = "other_field"
	// FaultPort is a device node or GPIO line that cannot be opened or used.
	FaultPort = "port"
	// FaultBusy is a bus that another process drives.
	FaultBusy = "busy"
)

func (f *Fault) Error() string { return f.Advice }
