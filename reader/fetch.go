package reader

import (
	"bytes"
	"errors"
	"slices"

	"spoolagent/formats"
)

// refusalsNeeded is how many times in a row a tag must refuse an address, each
// time going on to answer something else, before the refusal is believed. A
// tag at the edge of the field fails at random, and this makes it unlikely to
// pass for one that ends early or is locked.
const refusalsNeeded = 6

// everything is more than any tag holds.
var everything = formats.Span{To: 1 << 16}

// fetch gathers one tag's image, a command at a time.
type fetch struct {
	mem   memory
	image *formats.Image
	// pieces are the spans read, in order.
	pieces []formats.Span
	// refusals counts refusals of the address refusedAt.
	refusedAt, refusals int
	// answered counts the tag's good answers.
	answered int
}

func newFetch(t Target, mem memory) fetch {
	return fetch{mem: mem, image: &formats.Image{Chip: t.Chip, UID: t.UID}}
}

// step reads from want.From on. It gives errEnd once it is sure that the tag
// will not give that address, and nil while it is worth calling again.
func (f *fetch) step(dev Device, want formats.Span) error {
	if f.refusedAt != want.From {
		f.refusedAt, f.refusals = want.From, 0
	}
	if f.refusals >= refusalsNeeded {
		return errEnd
	}
	addr, data, err := f.mem.read(dev, want)
	switch {
	case err == nil:
		f.image.Put(addr, data)
		f.addPiece(formats.Span{From: addr, To: addr + len(data)})
		f.refusals = 0
		f.answered++
		return nil
	case errors.Is(err, errAgain):
		return nil
	case errors.Is(err, errRefused):
		if err = f.mem.prove(dev); err == nil {
			f.refusals++
			f.answered++
			return nil
		}
	}
	f.refusals = 0
	return err
}

func (f *fetch) addPiece(s formats.Span) {
	if last := len(f.pieces) - 1; last >= 0 && f.pieces[last].To == s.From {
		f.pieces[last].To = s.To
	} else {
		f.pieces = append(f.pieces, s)
	}
}

// missing is the first run of unread bytes in s, which is empty if there is none.
func (f *fetch) missing(s formats.Span) formats.Span {
	s.From = max(s.From, 0)
	for s.From < s.To && f.has(s.From) {
		s.From++
	}
	for addr := s.From; addr < min(s.To, f.image.Len()); addr++ {
		if f.has(addr) {
			s.To = addr
		}
	}
	s.To = max(s.To, s.From)
	return s
}

func (f *fetch) has(addr int) bool {
	_, ok := f.image.Get(formats.Span{From: addr, To: addr + 1})
	return ok
}

// compare reads the start of the first span again, and returns what is left
// to compare. same is false if the tag no longer holds what the image does.
func (f *fetch) compare(dev Device, spans []formats.Span) (rest []formats.Span, same bool, err error) {
	s := spans[0]
	addr, data, err := f.mem.read(dev, s)
	if errors.Is(err, errAgain) {
		return spans, true, nil
	}
	if err != nil {
		return spans, true, err
	}
	f.answered++
	s.To = min(s.To, addr+len(data))
	if old, _ := f.image.Get(s); !bytes.Equal(old, data[s.From-addr:s.To-addr]) {
		return nil, false, nil
	}
	if s.To == spans[0].To {
		return spans[1:], true, nil
	}
	rest = slices.Clone(spans)
	rest[0].From = s.To
	return rest, true, nil
}
