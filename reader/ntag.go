package reader

import (
	"bytes"
	"errors"
	"slices"

	"spoolagent/formats"
)

// NTAG commands, from the NTAG213/215/216 data sheet, section 10.
const (
	ntagRead       = 0x30
	ntagFastRead   = 0x3A
	ntagGetVersion = 0x60
)

const (
	pageSize = 4
	// The most pages asked for at once, at first and after a failure.
	longRead, shortRead = 60, 16
	// The first FAST_READ covers an NTAG213's user memory, which costs less
	// than a second command would. On a clone it is shorter, to leave time for
	// the READ that checks it.
	firstRead, firstCloneRead = 40, 24
	makerNXP                  = 0x04
	// mostSetbacks keeps a tag that lacks FAST_READ to one try of it in 64 visits.
	mostSetbacks = 6
)

// ntag reads NTAGs, Ultralights and their clones.
type ntag struct {
	target Target
	// pages is where the memory ends, as far as is known.
	pages int
	// head is pages 0 and 1, by which a READ that has wrapped is known.
	head []byte
	// batch is the most pages for a FAST_READ, or 0 to use READ. proven is the
	// longest FAST_READ that has worked.
	batch, proven int
	// gave says that a READ has worked.
	gave bool

	// usual is what batch was when this visit began, and smallerWorks says that
	// the tag has answered since batch fell below that.
	usual        int
	smallerWorks bool
	// setbacks counts the visits that lowered batch, and wait those left until it is raised again.
	setbacks, wait int
}

// newNTAG works the head out from a UID of the usual length, which saves a READ.
func newNTAG(t Target) *ntag {
	n := &ntag{target: t, pages: 256, batch: longRead, usual: longRead}
	if u := t.UID; len(u) == 7 {
		n.head = slices.Concat(u[:3], []byte{0x88 ^ u[0] ^ u[1] ^ u[2]}, u[3:])
	}
	return n
}

func (n *ntag) read(dev Device, want formats.Span) (int, []byte, error) {
	first, end := want.From/pageSize, min((want.To+pageSize-1)/pageSize, n.pages)
	switch {
	case first >= n.pages:
		return 0, nil, errEnd
	case n.head == nil:
		data, err := n.readFour(dev, 0)
		return 0, data, err
	case n.batch > 0 && n.proven == 0:
		data, err := n.tryFast(dev)
		return 0, data, err
	case n.batch > 0 && end-first > 1:
		data, err := n.readFast(dev, first, min(end-first, n.batch))
		if err == nil {
			n.proven, n.smallerWorks = max(n.proven, len(data)/pageSize), n.batch < n.usual
		}
		return first * pageSize, data, err
	}
	data, err := n.readFour(dev, first)
	return first * pageSize, data, err
}

// tryFast makes the first FAST_READ, and believes it only if it starts with
// the tag's UID. Some clones answer with garbage, so a clone must also agree
// with a READ.
func (n *ntag) tryFast(dev Device) ([]byte, error) {
	uid, count := n.target.UID, firstRead
	if uid[0] != makerNXP {
		count = firstCloneRead
	}
	count = min(count, n.batch, n.pages)
	data, err := n.readFast(dev, 0, count)
	if errors.Is(err, errAgain) {
		if err = dev.Select(n.target); err == nil {
			n.batch, err = 0, errAgain
		}
	}
	if err != nil {
		return nil, err
	}
	data = slices.Clone(data)
	good := bytes.HasPrefix(data, n.head) && !bytes.Contains(data[16:], n.head)
	if good && uid[0] != makerNXP {
		tail, err := ask(dev, n.target, []byte{ntagRead, byte(count - 4)}, 16)
		if err != nil {
			n.batch = 0
			return nil, again(err)
		}
		good = bytes.HasSuffix(data, tail)
	}
	if !good {
		n.batch = 0
		return nil, errAgain
	}
	n.proven = count
	return data, nil
}

// readFast asks for less after each failure: the range may pass the end, the
// reader may choke on long replies, or the tag may not stay long enough.
func (n *ntag) readFast(dev Device, first, count int) ([]byte, error) {
	data, err := ask(dev, n.target, []byte{ntagFastRead, byte(first), byte(first + count - 1)}, count*pageSize)
	if err != nil && !errors.Is(err, ErrNoAnswer) {
		if n.batch = 0; count > shortRead {
			n.batch = shortRead
		}
	}
	return data, again(err)
}

// again turns a refusal that proves nothing into another try.
func again(err error) error {
	if errors.Is(err, errRefused) {
		return errAgain
	}
	return err
}

// readFour makes a READ, which wraps to page 0 at the end of what may be read.
// So a page that looks like page 0 is dropped, with those after it, until a
// READ that starts there settles the matter.
func (n *ntag) readFour(dev Device, page int) ([]byte, error) {
	data, err := ask(dev, n.target, []byte{ntagRead, byte(page)}, 16)
	if err != nil {
		return nil, err
	}
	if n.gave, n.smallerWorks = true, n.batch < n.usual; page == 0 {
		n.head = slices.Clone(data[:2*pageSize])
	} else if bytes.HasPrefix(data, n.head) {
		// Some clones wrap even a READ that starts past the end.
		return nil, errRefused
	}
	count := 1
	for count < min(4, n.pages-page) && !bytes.HasPrefix(data[count*pageSize:], n.head[:pageSize]) {
		count++
	}
	return data[:count*pageSize], nil
}

// prove reads page 0 or, from a tag whose password guards even that, its version.
func (n *ntag) prove(dev Device) error {
	_, err := ask(dev, n.target, []byte{ntagRead, 0}, 16)
	if errors.Is(err, errRefused) && !n.gave && n.proven == 0 {
		_, err = ask(dev, n.target, []byte{ntagGetVersion}, 8)
	}
	return err
}

func (n *ntag) measure(dev Device) error {
	version, err := ask(dev, n.target, []byte{ntagGetVersion}, 8)
	if errors.Is(err, errRefused) {
		return nil
	}
	if err != nil {
		return err
	}
	// Other products use the same size codes for other layouts.
	if string(version[:6]) == "\x00\x04\x04\x02\x01\x00" {
		if pages, known := map[byte]int{0x0F: 45, 0x11: 135, 0x13: 231}[version[6]]; known {
			n.pages = pages
		}
	}
	return nil
}

func (n *ntag) skip(int) int { return -1 }

// settle keeps a lowered batch only for a while, which doubles each time. A
// weak moment looks just like a chip that lacks FAST_READ.
func (n *ntag) settle(read bool) {
	lowered, genuine := n.batch < n.usual, n.target.UID[0] == makerNXP
	switch {
	case read:
		n.batch = max(n.batch, n.proven)
		return
	case lowered && !n.smallerWorks && (genuine || n.proven > 0):
		// Nothing else worked either, so the tag was leaving.
		n.batch = n.usual
	case lowered:
		if n.setbacks = min(n.setbacks+1, mostSetbacks); !genuine {
			n.setbacks = mostSetbacks
		}
		n.wait = 1<<n.setbacks - 1
	case n.wait > 0:
		n.wait--
	default:
		n.batch = longRead
	}
	n.usual, n.smallerWorks = n.batch, false
}

// writable starts at the capability container, which a tag that was never
// formatted needs. The last five pages are locks and configuration, except on
// the older chips listed.
func (n *ntag) writable(im *formats.Image) formats.Span {
	pages := im.Len() / pageSize
	end, listed := map[int]int{16: 16, 20: 16, 42: 40, 44: 40}[pages]
	if !listed {
		end = pages - 5
	}
	// A clone that never refuses a READ seems larger than it is.
	if cc, ok := im.Get(formats.Span{From: 12, To: 16}); ok && pages > 231 {
		end = min(max(4+2*int(cc[2]), 16), 226)
	}
	return formats.Span{From: 3 * pageSize, To: end * pageSize}
}

func (n *ntag) write(dev Device, w formats.Write) error {
	if err := dev.Select(n.target); err != nil {
		return err
	}
	return dev.WritePage(byte(w.Addr/pageSize), w.Data)
}
