package reader

import (
	"errors"
	"slices"

	"spoolagent/formats"
)

// ISO 15693 requests and flags.
const (
	vicinityAddressed  = 0x22
	vicinityRead       = 0x20
	vicinityWrite      = 0x21
	vicinityReadMany   = 0x23
	vicinitySystemInfo = 0x2B
	vicinityErrorFlag  = 0x01

	// vicinityBatch is the most blocks that every chip gives at once.
	vicinityBatch = 32
	// slix2Blocks includes the last, which is a counter.
	slix2Blocks = 80
)

// vicinity reads and writes ISO 15693 tags.
type vicinity struct {
	target Target
	// blocks and blockSize are zero until measured.
	blocks, blockSize int
	batch, proven     int
	// gave says that the tag has given data during this visit, and guessed
	// that it did not state its size.
	gave, guessed bool
}

func (v *vicinity) request(code byte, parameters ...byte) []byte {
	uid := slices.Clone(v.target.UID)
	slices.Reverse(uid)
	return slices.Concat([]byte{vicinityAddressed, code}, uid, parameters)
}

// ask returns a reply without its flags.
func (v *vicinity) ask(dev Device, request []byte, length int) ([]byte, error) {
	reply, err := ask(dev, v.target, request, 1+length)
	if err != nil {
		return nil, err
	}
	if reply[0]&vicinityErrorFlag != 0 {
		return nil, errRefused
	}
	v.gave = true
	return reply[1:], nil
}

func (v *vicinity) read(dev Device, want formats.Span) (int, []byte, error) {
	if err := v.measure(dev); err != nil {
		return 0, nil, err
	}
	first := want.From / v.blockSize
	if first >= v.blocks {
		return 0, nil, errEnd
	}
	end := min((want.To+v.blockSize-1)/v.blockSize, v.blocks)
	count := min(end-first, v.batch, vicinityBatch*pageSize/v.blockSize)
	if count <= 1 {
		data, err := v.ask(dev, v.request(vicinityRead, byte(first)), v.blockSize)
		return first * v.blockSize, data, err
	}
	data, err := v.ask(dev, v.request(vicinityReadMany, byte(first), byte(count-1)), count*v.blockSize)
	if err == nil {
		v.proven = max(v.proven, count)
	} else if errors.Is(err, errRefused) {
		v.batch = max(count/4, 1)
	}
	return first * v.blockSize, data, again(err)
}

func (v *vicinity) prove(dev Device) error {
	if _, err := v.ask(dev, v.request(vicinityRead, 0), v.blockSize); !errors.Is(err, errRefused) {
		return err
	}
	_, err := v.systemInfo(dev)
	return err
}

// measure takes a tag that does not state its size to have 4-byte blocks, and
// leaves its end to be found by refusal.
func (v *vicinity) measure(dev Device) error {
	if v.blocks > 0 {
		return nil
	}
	info, err := v.systemInfo(dev)
	if err != nil && !errors.Is(err, errRefused) {
		return err
	}
	v.blocks, v.blockSize, v.guessed = 256, pageSize, err != nil
	if err != nil {
		return nil
	}
	// After the flags and the UID come DSFID, AFI and the size, each if flagged.
	flags := info[0]
	if at := 9 + int(flags&1) + int(flags>>1&1); flags&4 != 0 && at+2 <= len(info) {
		v.blocks, v.blockSize = int(info[at])+1, int(info[at+1]&0x1F)+1
	}
	return nil
}

func (v *vicinity) systemInfo(dev Device) ([]byte, error) {
	if err := dev.Select(v.target); err != nil {
		return nil, err
	}
	reply, err := dev.Exchange(v.request(vicinitySystemInfo), 15)
	if errors.Is(err, ErrNoAnswer) || err == nil && (len(reply) < 10 || reply[0]&vicinityErrorFlag != 0) {
		return nil, errRefused
	}
	if err != nil {
		return nil, err
	}
	return reply[1:], nil
}

func (v *vicinity) skip(int) int { return -1 }

func (v *vicinity) settle(read bool) {
	switch {
	case read:
		v.batch = max(v.batch, v.proven)
	case !v.gave:
		// A tag that gave nothing at all was too weak to show what it can do.
		v.batch = vicinityBatch
		if v.guessed {
			v.blocks = 0
		}
	default:
		v.gave, v.guessed = false, false
	}
}

func (v *vicinity) writable(im *formats.Image) formats.Span {
	switch {
	case v.blockSize != pageSize:
		return formats.Span{}
	case im.Len() == slix2Blocks*pageSize:
		return formats.Span{To: im.Len() - pageSize}
	}
	return formats.Span{To: im.Len()}
}

func (v *vicinity) write(dev Device, w formats.Write) error {
	_, err := v.ask(dev, v.request(vicinityWrite, append([]byte{byte(w.Addr / pageSize)}, w.Data[:]...)...), 0)
	return err
}
