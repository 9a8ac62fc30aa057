package reader

import (
	"errors"
	"fmt"

	"spoolagent/formats"
)

// checkWrites is the last guard of the pages that could lock a tag for good.
func checkWrites(f fetch, writes []formats.Write) error {
	w, ok := f.mem.(writer)
	if !ok {
		return errors.New("only NTAG and ISO 15693 tags can be written")
	}
	allowed := w.writable(f.image)
	for _, write := range writes {
		if write.Addr%pageSize != 0 || write.Addr < allowed.From || write.Addr+pageSize > allowed.To {
			return fmt.Errorf("address %d is not a page of the tag's user memory; nothing was written", write.Addr)
		}
	}
	return nil
}

// unchanged makes sure that the tag still holds what the writes were planned for.
func unchanged(dev Device, f fetch) error {
	for rest, same := f.pieces, true; len(rest) > 0; {
		if err := insist(func() (err error) {
			rest, same, err = f.compare(dev, rest)
			return err
		}); err != nil {
			return fmt.Errorf("nothing was written: %w", err)
		}
		if !same {
			return errors.New("the tag changed after it was read; nothing was written")
		}
	}
	return nil
}

// writeAll writes in order, stops at the first page that fails, and reads the tag back.
func writeAll(dev Device, t Target, mem memory, writes []formats.Write) (*formats.Image, error) {
	wanted := map[int][pageSize]byte{}
	for n, w := range writes {
		err := insist(func() error { return mem.(writer).write(dev, w) })
		if errors.Is(err, ErrTagLeft) && mem.prove(dev) == nil {
			err = errors.New("the tag refuses it, so it is locked or needs a password")
		}
		if err != nil {
			return nil, fmt.Errorf("page %d was not written, after %d of %d writes: %w", w.Addr/pageSize, n, len(writes), err)
		}
		wanted[w.Addr] = w.Data
	}
	after, err := readAll(dev, t, mem)
	if err != nil {
		return nil, fmt.Errorf("the tag was written but not read back: %w", err)
	}
	for _, w := range writes {
		want := wanted[w.Addr]
		if got, _ := after.image.Get(formats.Span{From: w.Addr, To: w.Addr + pageSize}); string(got) != string(want[:]) {
			return nil, fmt.Errorf("page %d reads back as %X, not %X; the tag may be worn or locked", w.Addr/pageSize, got, want)
		}
	}
	return after.image, nil
}
