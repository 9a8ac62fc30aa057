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

// plan returns writes that can be cut short anywhere. It tries them on a copy:
// all but the last may only fill unused bytes, and the last must change the
// amount and nothing else, a signature's validity included.
func plan(c *catalog.Catalog, im *formats.Image, grams float64) ([]formats.Write, error) {
	writes, err := c.SetRemaining(im, grams)
	if err != nil || len(writes) == 0 {
		return nil, err
	}
	before, trial := c.Decode(im), clone(im)
	for i, w := range writes {
		old, _ := im.Get(formats.Span{From: w.Addr, To: w.Addr + len(w.Data)})
		trial.Put(w.Addr, w.Data[:])
		if i < len(writes)-1 && (!onlyFills(old, w.Data) || !reflect.DeepEqual(c.Decode(trial), before)) {
			return nil, errNotAtomic
		}
	}
	after := c.Decode(trial)
	a, b := &after.Filament, before.Filament
	a.RemainingG, a.RemainingM, a.ConsumedG = b.RemainingG, b.RemainingM, b.ConsumedG
	if !reflect.DeepEqual(after, before) {
		return nil, errSpoils
	}
	return writes, nil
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
