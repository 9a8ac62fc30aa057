package changer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

const (
	// fullTurnMM is the filament in one turn of a full 200 mm spool.
	fullTurnMM = 630
	// A move stays this far from the end of the tube.
	marginMM = 50
	// A shorter move than this would seldom bring a tag by.
	leastTurnMM = 200
)

// Turn is the commands that turn a parked spool.
type Turn struct {
	// Select, if set, must first run and take effect.
	Select []string
	// Move feeds the filament out and back. It is sent as one script, so that
	// Klipper finishes it whatever becomes of the agent.
	Move []string
}

// TurnLength says how far to feed, given the free tube ahead of the filament.
func TurnLength(roomMM float64) (int, error) {
	if roomMM-marginMM < leastTurnMM {
		return 0, errors.New("the tube to the toolhead is too short, or not calibrated; turn the spool by hand")
	}
	return int(min(fullTurnMM, roomMM-marginMM)), nil
}

// CanFind says why the changer may not turn a slot's spool now, if it may not.
func CanFind(s printer.State, slot slots.Slot) error {
	_, err := planTurn(s, slot)
	return err
}

func planTurn(s printer.State, slot slots.Slot) (Turn, error) {
	kind, err := atRest(s, slot.Slot)
	switch {
	case err != nil:
		return Turn{}, err
	case s.InJob():
		return Turn{}, errors.New("a job is under way")
	case slot.NoReader:
		return Turn{}, fmt.Errorf("slot %d has no reader", slot.Slot)
	case slot.ReaderFault != "":
		return Turn{}, fmt.Errorf("the reader of slot %d is not working", slot.Slot)
	}
	return kind.Turn(s, slot.Slot)
}

// Finding reports whether a Find is under way. No job should start meanwhile.
func (c *Control) Finding() bool { return c.finding.Load() }

// Find turns a parked spool once and back, and reports whether its tag came by.
// It moves filament, so it is only for the user to ask.
func (c *Control) Find(ctx context.Context, slot int) (read bool, err error) {
	if !c.finding.CompareAndSwap(false, true) {
		return false, errors.New("a spool is being turned already")
	}
	defer c.finding.Store(false)
	turn, err := c.prepare(ctx, slot)
	if err != nil {
		return false, err
	}
	began := time.Now()
	c.Printer.Turning(slot)
	err = c.run(ctx, turn.Move)
	if c.Printer.Turning(printer.None); err != nil {
		return false, err
	}
	s, err := c.Printer.Refresh(ctx)
	if err == nil {
		_, err = atRest(s, slot)
	}
	if err == nil && (s.Bays[slot].InUse || s.Bays[slot].Marked == printer.Absent) {
		err = fmt.Errorf("%s could not feed %s and park it again; look for its reason on the console", s.Changer, s.Bays[slot].Label)
	}
	snapshot, _ := c.Slots()
	return snapshot.Slots[slot].TagInRange || snapshot.Slots[slot].LastSeen.After(began), err
}

// prepare checks the guards afresh after selecting, because a changer refuses
// with no more than a console line, and would then move the wrong filament.
func (c *Control) prepare(ctx context.Context, slot int) (Turn, error) {
	snapshot, _ := c.Slots()
	if slot < 0 || slot >= len(snapshot.Slots) {
		return Turn{}, fmt.Errorf("there is no slot %d", slot)
	}
	// The first look refuses at once, where the second would wait behind a job.
	s, err := c.Printer.Refresh(ctx)
	if err == nil {
		err = CanFind(s, snapshot.Slots[slot])
	}
	for selected := false; err == nil; selected = true {
		var turn Turn
		if s, err = c.afterQueue(ctx); err == nil {
			turn, err = planTurn(s, snapshot.Slots[slot])
		}
		if err != nil || turn.Select == nil {
			return turn, err
		}
		if selected {
			return Turn{}, fmt.Errorf("%s did not select %s; look for its reason on the console", s.Changer, s.Bays[slot].Label)
		}
		err = c.run(ctx, turn.Select)
	}
	return Turn{}, err
}
