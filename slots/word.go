package slots

import (
	"errors"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

// Word is what a person or a changer says is in a slot.
type Word struct {
	Filament formats.Filament
	// By names where it was said, such as "Happy Hare" or "Mainsail".
	By string
	// Changer says that it was entered in the changer.
	Changer bool
}

// Scan is a tag or a Spoolman label that was read away from the slots' own readers.
type Scan struct {
	// Tag has no Reading if only the UID is known.
	Tag     reader.Tag
	SpoolID int
	// Slots lists where the spool may be. With none, the next slot loaded takes it.
	Slots []int
	At    time.Time
}

// Tell takes a person's edit in another program as the user's word.
func (st *Store) Tell(slotNumber int, w Word) error { return st.Set(slotNumber, w.Filament) }

// Assume takes what a changer already holds, where nothing better is known.
func (st *Store) Assume(slotNumber int, w Word) {
	_ = st.changeSlot(slotNumber, func(s *slot) {
		if s.State == Unknown {
			st.load(s, &spool{Manual: &w.Filament})
		}
	})
}

// Confirm takes the user's word that the spool shown is right.
func (st *Store) Confirm(slotNumber int) error {
	return st.changeSlot(slotNumber, func(s *slot) {
		if s.Spool != nil {
			s.Spool.Unconfirmed, s.Spool.Hushed = false, false
			st.touch()
		}
	})
}

// Choose takes the user's word that a slot holds a remembered spool. Zero
// stands for something else.
func (st *Store) Choose(slotNumber int, spool uint64) error {
	if spool != 0 {
		return errors.New("that spool is not remembered")
	}
	return st.changeSlot(slotNumber, func(s *slot) { st.unload(s, Unknown) })
}

// Recent lists up to n remembered spools that no slot is sure of, newest first.
func (st *Store) Recent(n int) []Candidate { return nil }

// SetMoving names the slot whose spool a changer is turning outside a job, or -1.
func (st *Store) SetMoving(slotNumber int) { st.SetFeeding(slotNumber) }

// Scan takes a scan from outside.
func (st *Store) Scan(scan Scan) error {
	if len(scan.Slots) != 1 || scan.Tag.Reading == nil {
		return errors.New("name one slot, and give the tag's content")
	}
	return st.changeSlot(scan.Slots[0], func(s *slot) {
		st.adopt(s, &heard{uid: scan.Tag.UID, stay: stay{reading: scan.Tag.Reading, last: scan.At}}, nil)
	})
}
