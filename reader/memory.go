package reader

import (
	"errors"

	"spoolagent/formats"
)

// memory is how one tag's bytes are reached. It remembers what it has learnt
// about that tag. Its methods select the tag themselves.
type memory interface {
	// read returns bytes from an address at or before want.From, and at least
	// that one. It gives errRefused if the tag was selected and did not answer.
	read(dev Device, want formats.Span) (addr int, data []byte, err error)
	// prove asks for something that the tag cannot refuse.
	prove(dev Device) error
	// measure tries to learn where the memory ends.
	measure(dev Device) error
	// skip is the next address that may be readable when one is refused, or -1.
	skip(addr int) int
	// settle is called when the tag has been read, and when the field goes off.
	settle(read bool)
}

// writer is a memory that can be written.
type writer interface {
	// writable is the part of a whole image that holds no lock or configuration.
	writable(*formats.Image) formats.Span
	write(dev Device, w formats.Write) error
}

var (
	// errRefused may still be a tag on its way out of the field.
	errRefused = errors.New("the tag refused")
	// errEnd is an address that the chip certainly lacks.
	errEnd = errors.New("the tag's memory ends here")
	// errAgain says that nothing was read but another way is worth trying.
	errAgain = errors.New("try another way")
)

func memoryOf(t Target, decoder formats.Decoder) memory {
	switch t.Chip {
	case formats.NTAG:
		return newNTAG(t)
	case formats.Classic:
		return &classic{target: t, decoder: decoder, open: -1, proof: -1, keys: map[int]formats.ClassicKey{}}
	case formats.ISO15693:
		return &vicinity{target: t, batch: vicinityBatch}
	}
	return noMemory{}
}

// ask selects a tag and sends it a command whose reply has an exact length.
func ask(dev Device, t Target, command []byte, length int) ([]byte, error) {
	if err := dev.Select(t); err != nil {
		return nil, err
	}
	reply, err := dev.Exchange(command, length)
	if errors.Is(err, ErrNoAnswer) || err == nil && len(reply) != length {
		return nil, errRefused
	}
	return reply, err
}

// tagError reports whether err is the tag's doing and not the reader's.
func tagError(err error) bool { return errors.Is(err, ErrNoAnswer) || errors.Is(err, errRefused) }

type noMemory struct{}

func (noMemory) read(Device, formats.Span) (int, []byte, error) { return 0, nil, errEnd }
func (noMemory) prove(Device) error                             { return nil }
func (noMemory) measure(Device) error                           { return nil }
func (noMemory) skip(int) int                                   { return -1 }
func (noMemory) settle(bool)                                    {}
