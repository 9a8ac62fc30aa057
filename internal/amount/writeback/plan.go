package writeback

import (
	"errors"
	"reflect"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
)

var (
	errNotAtomic = errors.New("on this tag the change takes several writes, and a cut between them would leave it wrong")
	errSpoils    = errors.New("it would change more than the amount")
)

// longestNumber is the bytes of the longest amount that is replaced in place.
const longestNumber = 5

// plan returns writes that spoil nothing but the amount, wherever they are cut
// short. It tries them on a copy. All but the last may only fill unused bytes,
// unless they just replace a number that lies across two pages. None may
// change another value, a signature's validity included.
func plan(c *catalog.Catalog, im *formats.Image, grams float64) ([]formats.Write, error) {
	writes, err := c.SetRemaining(im, grams)
	if err != nil || len(writes) == 0 {
		return nil, err
	}
	before, trial := c.Decode(im), clone(im)
	for i, w := range writes {
		old, _ := im.Get(formats.Span{From: w.Addr, To: w.Addr + len(w.Data)})
		trial.Put(w.Addr, w.Data[:])
		if i < len(writes)-1 && !onlyFills(old, w.Data) && changedSpan(im, writes) > longestNumber {
			return nil, errNotAtomic
		}
		after := c.Decode(trial)
		a, b := &after.Filament, before.Filament
		a.RemainingG, a.RemainingM, a.ConsumedG = b.RemainingG, b.RemainingM, b.ConsumedG
		if !reflect.DeepEqual(after, before) {
			return nil, errSpoils
		}
	}
	return writes, nil
}

// changedSpan counts the bytes from the first that the writes change to the last.
func changedSpan(im *formats.Image, writes []formats.Write) int {
	first, last := im.Len(), 0
	for _, w := range writes {
		old, _ := im.Get(formats.Span{From: w.Addr, To: w.Addr + len(w.Data)})
		for i, b := range old {
			if b != w.Data[i] {
				first, last = min(first, w.Addr+i), max(last, w.Addr+i)
			}
		}
	}
	return last + 1 - first
}

func onlyFills(old []byte, data [4]byte) bool {
	for i, b := range old {
		if b != 0 && b != data[i] {
			return false
		}
	}
	return len(old) == len(data)
}

func clone(im *formats.Image) *formats.Image {
	c := &formats.Image{Chip: im.Chip, UID: im.UID, Final: im.Final}
	for addr := range im.Len() {
		if b, known := im.Get(formats.Span{From: addr, To: addr + 1}); known {
			c.Put(addr, b)
		}
	}
	return c
}
