package hardware

import (
	"context"
	"fmt"

	"spoolagent/formats"
)

// NoReader is the [reader.Access] of the slot of this number, which has no reader.
type NoReader int

func (slot NoReader) refusal() error {
	return fmt.Errorf("slot %d has no reader of its own; hold the tag to a slot that has one", int(slot))
}

// Dump refuses.
func (slot NoReader) Dump(context.Context) (*formats.Image, error) { return nil, slot.refusal() }

// Update refuses.
func (slot NoReader) Update(context.Context, func(*formats.Image) ([]formats.Write, error)) (*formats.Image, error) {
	return nil, slot.refusal()
}

// Rescan has nothing to forget.
func (NoReader) Rescan() {}
