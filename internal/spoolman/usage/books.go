// Package usage sees that filament is booked to the spool that fed it.
//
// Moonraker books all that is extruded to its active spool. [Books] decides
// which that should be, and counts what is fed while none can be named. It is
// pure. [Keeper] connects it to Moonraker and Spoolman.
package usage

import (
	"slices"
	"time"

	"spoolagent/slots"
)

// What [Facts.Slot] is when it is no slot.
const (
	// Untold means that nothing says which tool is active.
	Untold = -1
	// Unloaded means that the changer has nothing in the toolhead.
	Unloaded = -2
	// Outside means that the filament comes from none of the slots.
	Outside = -3
)

// Job is how far a job is.
type Job int

// The states of a job.
const (
	Idle Job = iota
	Printing
	Paused
)

// Facts is the printer at one moment.
type Facts struct {
	Now   time.Time
	Slots []slots.Slot
	// Slot is the one in the toolhead, by the printer or else by the job's file.
	Slot int
	Job  Job
	// Changing says that a changer is moving filament.
	Changing bool
	// Suspend says that Moonraker would miss filament, so that it is to have no
	// active spool and all is counted here.
	Suspend bool
	// Setter says that a changer or the tool macros set the active spool, and
	// Assigned gives the slot of each spool that they would set.
	Setter   bool
	Assigned map[int]int
	// Named lists the spools that the job's file sets as active. Reading says
	// that the file has not been read yet.
	Named   []int
	Reading bool
	// Selects says that the file selects a tool somewhere.
	Selects bool
	// Possible has, for each slot with an open question, the spools that it may hold.
	Possible map[int][]int
}

// Word is the user's choice of active spool, taken as what a slot holds.
type Word struct {
	Slot, SpoolID int
	// Answers says that it answers the slot's open question.
	Answers bool
}

// Plan is what is to be done now.
type Plan struct {
	// Word, if set, is to be passed on to the slots. Active is then left as it is.
	Word *Word
	// Active is what Moonraker's active spool should be, or zero for none.
	Active int
	// Say holds lines for the user.
	Say []string
}

// Memory is the part of [Books] that outlasts a restart.
type Memory struct {
	// Active is Moonraker's active spool, as it was last seen.
	Active int    `json:"active,omitempty"`
	Choice Choice `json:"choice,omitzero"`
	// Counts holds the filament that is still to be booked or reported.
	Counts []Count `json:"counts,omitempty"`
}

// Choice is an active spool that somebody else set. It stands in where the
// slots can name none.
type Choice struct {
	SpoolID int `json:"spool_id"`
	// Spool is the remembered spool that it has come to stand for, if any yet.
	Spool uint64 `json:"spool,omitempty"`
	// Old says that nobody has just picked it, so that it gives way in silence.
	Old bool `json:"old,omitempty"`
}

// Books decides which spool is feeding. It is not safe for concurrent use.
type Books struct {
	memory Memory
	facts  Facts
	// earlier is the slots at the step before.
	earlier []slots.Slot
	// slot is the one taken to be in the toolhead, and holder is what it holds.
	slot   int
	holder slots.Slot
	// ranOut says that holder has left the slot during a job.
	ranOut bool
	// guessed says that slot is only the one that fed last.
	guessed bool
	// untold is what to say of that at the job's end, unless a tool is selected.
	untold string
	// choiceFed is the slot that the Choice has stood for in this job.
	choiceFed int
	// unexplained says that somebody else's change is still to be weighed, and
	// tolerated that it may stand until filament is fed.
	unexplained, tolerated bool
	// run has what has been fed from holder with no chance of a swap, by the
	// spool that was active.
	run map[int]float64
	// said holds the lines that are not to be repeated in this job.
	said []string
	say  []string
}

// Open returns books that go on from m.
func Open(m Memory) *Books {
	return &Books{memory: m, facts: Facts{Slot: Untold}, slot: Untold, choiceFed: Untold, holder: slots.Slot{Slot: Untold}, run: map[int]float64{}}
}

// Memory returns what to open the books with after a restart.
func (b *Books) Memory() Memory {
	m := b.memory
	m.Counts = slices.Clone(m.Counts)
	if mm := b.run[0]; mm > 0 {
		m.Counts = add(m.Counts, b.count(0, mm))
	}
	return m
}

// Active returns Moonraker's active spool.
func (b *Books) Active() int { return b.memory.Active }

// Activated says that a plan's active spool has been set.
func (b *Books) Activated(spoolID int) { b.memory.Active, b.unexplained = spoolID, false }

// Changed says that somebody else has set the active spool.
func (b *Books) Changed(spoolID int) {
	if spoolID != b.memory.Active {
		b.memory.Active, b.unexplained = spoolID, true
	}
}

// Step takes the newest facts, and says what to do about them.
func (b *Books) Step(f Facts) (p Plan) {
	b.follow(f)
	if b.unexplained {
		p.Word = b.explain()
	}
	switch p.Active = b.memory.Active; {
	case p.Word != nil, b.unexplained:
	case f.Suspend:
		p.Active, b.tolerated = 0, false
	case !b.tolerated && (!f.Changing || !f.Setter):
		p.Active = b.wanted()
	}
	b.settle()
	p.Say, b.say = b.say, nil
	return p
}

func (b *Books) sayOnce(line string) {
	if !slices.Contains(b.said, line) {
		b.said, b.say = append(b.said[max(0, len(b.said)-maxCounts):], line), append(b.say, line)
	}
}

// recordOf is the number of the spool that a slot shows, if that can be trusted.
// A number on a tag is not, until it has been looked up.
func recordOf(s slots.Slot) int {
	if s.State != slots.Loaded || s.Source == slots.FromTag && s.SpoolmanURL == "" {
		return 0
	}
	return s.SpoolID
}

func inDoubt(s slots.Slot) bool { return s.Unconfirmed || len(s.Candidates) > 0 }

// sureRecord is recordOf for a slot that is not in doubt, and otherwise zero.
func sureRecord(s slots.Slot) int {
	if inDoubt(s) {
		return 0
	}
	return recordOf(s)
}
