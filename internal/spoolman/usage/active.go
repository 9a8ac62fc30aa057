package usage

import (
	"fmt"
	"slices"

	"spoolagent/slots"
)

// follow works out which slot is in the toolhead.
func (b *Books) follow(f Facts) {
	before := b.facts
	b.facts, b.earlier = f, before.Slots
	if f.Job != before.Job {
		b.endRun()
		b.tolerated = b.tolerated && f.Job != Printing
		if before.Job == Idle {
			b.said, b.choiceFed = nil, Untold
		}
	}
	if f.Slot != Untold {
		b.untold = ""
	} else if f.Job == Idle && b.untold != "" {
		b.say, b.untold = append(b.say, b.untold), ""
	}
	slot := b.slot
	switch {
	case f.Slot != Untold && (f.Slot != before.Slot || f.Job != before.Job):
		slot, b.guessed = f.Slot, false
	case f.Slot != Untold:
	case before.Slot != Untold:
		b.guessed = true
	case slot == Untold && !b.unexplained:
		slot, b.guessed = b.slotOf(b.memory.Active), true
	}
	// Filament that was fed before the file had been read is of its first tool.
	if unread := before.Reading && before.Slot == Untold; slot != b.slot && !unread {
		b.endRun()
	}
	b.hold(slot)
}

// hold takes up what a slot holds now.
func (b *Books) hold(slot int) {
	now := slots.Slot{Slot: slot}
	if slot >= len(b.facts.Slots) {
		slot, now.Slot = Outside, Outside
	} else if slot >= 0 {
		now = b.facts.Slots[slot]
	}
	if slot == b.slot && now.State == slots.Empty && b.facts.Job == Printing {
		// The end of the roll is past the sensor, and is still being printed.
		b.ranOut = true
		return
	}
	if b.ranOut {
		b.endRun()
	}
	if slot != b.slot || now.Spool != b.holder.Spool || sureRecord(now) != sureRecord(b.holder) {
		b.tolerated = false
	}
	b.slot, b.holder, b.ranOut = slot, now, false
}

// slotOf returns the slot that shows a spool, or Untold.
func (b *Books) slotOf(spoolID int) int {
	return slices.IndexFunc(b.facts.Slots, func(s slots.Slot) bool { return spoolID != 0 && recordOf(s) == spoolID })
}

// explain weighs somebody else's change of the active spool. It may be a tool
// change, a line in the job, or the user's word.
func (b *Books) explain() *Word {
	f, id, known := b.facts, b.memory.Active, sureRecord(b.holder)
	byTag := known != 0 && b.holder.Source == slots.FromTag
	home, assigned := f.Assigned[id]
	if assigned = assigned && f.Setter; !assigned {
		home = b.slotOf(id)
	}
	if id != 0 && id != known && f.Reading && (f.Job == Paused || f.Job == Printing && (!byTag || home >= 0)) {
		return nil
	}
	named := f.Job != Idle && slices.Contains(f.Named, id)
	b.unexplained, b.tolerated = false, f.Job != Printing && !named || id == 0
	b.memory.Choice, b.choiceFed = Choice{}, Untold
	byJob := named || f.Job == Printing && f.Setter
	switch {
	case id == 0, id == known:
	case home >= 0 && home != b.slot && !named && (f.Slot == Untold || byJob):
		b.endRun()
		b.hold(home)
		b.guessed = false
		fallthrough
	case assigned && !named:
		// That is only what the changer or the macro was last told.
		if b.tolerated = false; b.holder.State != slots.Loaded {
			b.memory.Choice = Choice{SpoolID: id, Old: true}
		}
	case f.Slot == Untold && !byJob, b.slot < 0:
		b.hold(min(f.Slot, Untold))
		b.memory.Choice = Choice{SpoolID: id}
	case !byJob && b.plain(home, byTag):
		word := &Word{b.slot, id, slices.Contains(f.Possible[b.slot], id) && !inDoubt(b.holder)}
		if b.memory.Choice, b.tolerated = (Choice{SpoolID: id}), false; word.Answers {
			b.memory.Choice.Spool = b.holder.Spool
		}
		return word
	default:
		b.memory.Choice = Choice{SpoolID: id}
		if known == 0 && b.holder.Stated.Format == "" && !inDoubt(b.holder) {
			b.memory.Choice.Spool = b.holder.Spool
		}
	}
	return nil
}

// plain reports whether a pick can only be about the slot in the toolhead. A
// tag outweighs one that may be a macro's, or be meant for another tool.
func (b *Books) plain(home int, byTag bool) bool {
	f := b.facts
	return (home < 0 || home == b.slot) && (!byTag || f.Job == Paused || f.Job == Idle && len(f.Slots) == 1)
}

// wanted returns the spool that should be active.
func (b *Books) wanted() int {
	active, known, choice := b.memory.Active, sureRecord(b.holder), b.memory.Choice.SpoolID
	switch {
	case known != 0:
		if choice != 0 && choice != known {
			if active == choice && b.memory.Choice.Spool == 0 && !b.memory.Choice.Old && (b.slotOf(choice) < 0 || slices.Contains(b.facts.Named, choice)) {
				b.sayOnce(b.overruled(choice, known))
			}
			b.memory.Choice = Choice{}
		}
		return known
	case b.choiceStands():
		return choice
	case (b.slot == Untold || b.slot == Unloaded) && b.slotOf(active) >= 0:
		return active
	}
	return 0
}

func (b *Books) overruled(choice, known int) string {
	if slices.Contains(b.facts.Named, choice) {
		return fmt.Sprintf("The job sets spool %d as active, but slot %d holds spool %d, so that is booked. Take SET_ACTIVE_SPOOL out of the slicer's profile.", choice, b.slot, known)
	}
	return fmt.Sprintf("Spool %d was set as active, but slot %d holds spool %d, so that is booked. If the slot is wrong, use SPOOLS or SPOOL_SET SLOT=%[2]d SPOOL_ID=%[1]d.", choice, b.slot, known)
}

// choiceStands reports whether the spool that somebody else set can be the one
// in a toolhead for which the slots name none.
func (b *Books) choiceStands() bool {
	c, s := b.memory.Choice, b.holder
	home := b.slotOf(c.SpoolID)
	switch {
	case c.SpoolID == 0, home >= 0 && home != b.slot && b.slot != Untold && b.slot != Unloaded:
		return false
	case b.slot < 0:
		return c.Spool == 0
	case inDoubt(s), b.choiceFed >= 0 && b.choiceFed != b.slot:
		return false
	case c.Spool != 0:
		return c.Spool == s.Spool
	}
	return s.State != slots.Loaded || s.Source != slots.FromTag && s.Stated.SpoolID == c.SpoolID || slices.Contains(b.facts.Possible[b.slot], c.SpoolID)
}
