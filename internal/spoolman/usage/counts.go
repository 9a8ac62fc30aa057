package usage

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"spoolagent/slots"
)

const (
	// maxCounts bounds the counts that wait. The oldest is given up, with a word.
	maxCounts = 32
	// worthSaying is the least length that is reported, in mm: 0.03 g.
	worthSaying = 10
	// worthMoving is that for a length on the wrong spool. A little is, at each
	// tool change, since the active spool follows a quarter of a second late.
	worthMoving = 100
	// fewTurns is what may be fed before a spool's tag has come by, in mm.
	fewTurns = 2000
	// justNow is how long a sighting may take to show in a slot.
	justNow = 5 * time.Second
)

// Count is filament that was fed from one spool.
type Count struct {
	Slot int `json:"slot"`
	// Spool is the remembered spool, if the slot was sure of it. Otherwise
	// Candidates are those that it may have been.
	Spool      uint64   `json:"spool,omitempty"`
	Candidates []uint64 `json:"candidates,omitempty"`
	// SpoolID is its record, once that is known.
	SpoolID int `json:"spool_id,omitempty"`
	// BookedTo is the spool that Moonraker booked it to, if any.
	BookedTo int     `json:"booked_to,omitempty"`
	MM       float64 `json:"mm"`
	// Unsaid is the part of MM that jobs fed and the user has not been told of.
	Unsaid float64 `json:"unsaid,omitempty"`
	// Said says that the user has been told, and so is to hear how it ends.
	Said bool `json:"said,omitempty"`
}

// Fed says that filament was extruded, as Moonraker counts it, since the last Step.
func (b *Books) Fed(mm float64) {
	if b.facts.Job == Idle {
		// A purge by hand is booked if it can be, and is not worth a word.
		if c := b.count(b.memory.Active, mm); c.BookedTo == 0 && c.Spool != 0 && !b.tolerated {
			c.Unsaid = 0
			b.memory.Counts = add(b.memory.Counts, c)
		}
		return
	}
	if c := &b.memory.Choice; c.SpoolID != 0 && c.SpoolID == b.memory.Active && (c.SpoolID == sureRecord(b.holder) || b.choiceStands()) {
		c.Spool, b.choiceFed = b.holder.Spool, b.slot
	}
	b.run[b.memory.Active] += mm
	b.tolerated = false
	if b.facts.Job == Paused {
		// Hands are at work, so the next move may be of another spool.
		b.endRun()
	}
	if f := b.facts; b.guessed && !f.Setter && !f.Reading && sureRecord(b.holder) != 0 {
		// Start code may purge before the file's first tool, from the one that was left in.
		if line := fmt.Sprintf("spool %d in slot %d, which fed last. If that is wrong", b.holder.SpoolID, b.slot); f.Selects {
			b.untold = "No tool change was seen, so the job was booked to " + line + ", correct it in Spoolman."
		} else {
			b.sayOnce("Nothing says which tool is printing, so the job is booked to " + line + ", change the active spool.")
		}
	}
}

// count describes filament that has come from the holder.
func (b *Books) count(bookedTo int, mm float64) Count {
	s := b.holder
	c := Count{Slot: b.slot, SpoolID: sureRecord(s), BookedTo: bookedTo, MM: mm, Unsaid: mm}
	switch {
	case inDoubt(s):
		c.Candidates = candidatesOf(s)
	case b.slot < 0 && b.choiceStands():
		c.SpoolID = b.memory.Choice.SpoolID
	default:
		c.Spool = s.Spool
	}
	return c
}

func candidatesOf(s slots.Slot) (spools []uint64) {
	for _, c := range s.Candidates {
		spools = append(spools, c.Spool)
	}
	slices.Sort(spools)
	return spools
}

func add(counts []Count, c Count) []Count {
	at := slices.IndexFunc(counts, func(o Count) bool {
		return o.Slot == c.Slot && o.Spool == c.Spool && o.SpoolID == c.SpoolID && o.BookedTo == c.BookedTo && slices.Equal(o.Candidates, c.Candidates)
	})
	if at < 0 {
		return append(counts, c)
	}
	counts[at].MM, counts[at].Unsaid = counts[at].MM+c.MM, counts[at].Unsaid+c.Unsaid
	return counts
}

// endRun is for when the spool may be swapped. Until then, whatever the slot
// turns out to hold is what has fed the whole run.
func (b *Books) endRun() {
	for _, active := range slices.Sorted(maps.Keys(b.run)) {
		b.memory.Counts = add(b.memory.Counts, b.count(active, b.run[active]))
	}
	clear(b.run)
}

// Linked says that the user has named the record of the spool in a slot that
// has no tag to tie it to. It comes before the slots show that.
func (b *Books) Linked(slot, spoolID int) {
	for i, c := range b.memory.Counts {
		if c.Slot == slot && c.SpoolID == 0 && slot < len(b.facts.Slots) && (c.Spool == 0 || c.Spool == b.facts.Slots[slot].Spool) {
			b.memory.Counts[i].SpoolID = spoolID
		}
	}
}

// settle gives the counts what has been learnt, and reports those that are
// stuck once the job is over.
func (b *Books) settle() {
	if mm := b.run[0]; mm > 0 && b.memory.Active != 0 && b.count(0, mm).SpoolID != 0 {
		b.memory.Counts = add(b.memory.Counts, b.count(0, mm))
		delete(b.run, 0)
	}
	var kept []Count
	for i, c := range b.memory.Counts {
		hopeless := !b.identify(&c) || len(b.memory.Counts)-i > maxCounts
		switch over := b.facts.Job == Idle; {
		case c.BookedTo != 0 && (hopeless || c.SpoolID == c.BookedTo):
			continue
		case c.BookedTo != 0 && c.SpoolID != 0 && over:
			if c.MM >= worthMoving {
				b.say = append(b.say, fmt.Sprintf("%s from spool %d was booked to spool %d. Correct both in Spoolman.", Length(c.MM), c.SpoolID, c.BookedTo))
			}
			continue
		case c.BookedTo != 0:
		case hopeless && (over || c.Slot >= 0 || c.SpoolID != 0):
			if c.Said || c.Unsaid >= worthSaying {
				b.say = append(b.say, fmt.Sprintf("%s%s is booked to no spool, since it is not known which fed it. Enter it in Spoolman.", Length(c.MM), from(c.Slot)))
			}
			continue
		case over && c.SpoolID == 0 && c.Unsaid >= worthSaying:
			c.Said, c.Unsaid = true, 0
			b.say = append(b.say, fmt.Sprintf("%s%s is not booked in Spoolman yet. It will be once you say which spool fed it: %s.", Length(c.MM), from(c.Slot), advice(c)))
		}
		kept = append(kept, c)
	}
	b.memory.Counts = kept
}

// identify fills in what the slots now tell of a count, and reports whether
// its record is or may yet be known.
func (b *Books) identify(c *Count) bool {
	if c.SpoolID != 0 || c.Slot < 0 || c.Slot >= len(b.facts.Slots) {
		return c.SpoolID != 0
	}
	if s := b.facts.Slots[c.Slot]; c.Spool == 0 {
		if inDoubt(s) || s.State == slots.Unknown {
			return !slices.ContainsFunc(candidatesOf(s), func(n uint64) bool { return !slices.Contains(c.Candidates, n) })
		}
		// A tag that has not come by in many turns, and now does, has been put back.
		rested := c.Slot < len(b.earlier) && b.earlier[c.Slot].TagInRange
		byTag := !rested && b.facts.Now.Sub(s.LastSeen) < justNow
		if s.State != slots.Loaded || !slices.Contains(c.Candidates, s.Spool) || byTag && c.MM > fewTurns {
			return false
		}
		c.Spool, c.Candidates = s.Spool, nil
	}
	if at := slices.IndexFunc(b.facts.Slots, func(s slots.Slot) bool { return s.Spool == c.Spool }); at >= 0 {
		c.SpoolID = recordOf(b.facts.Slots[at])
	}
	return true
}

func from(slot int) string {
	if slot < 0 {
		return " of filament"
	}
	return fmt.Sprint(" from slot ", slot)
}

func advice(c Count) string {
	if len(c.Candidates) > 0 {
		return fmt.Sprintf("SPOOL_CONFIRM SLOT=%d, or SPOOL_LINK SLOT=%[1]d SPOOL_ID=n", c.Slot)
	}
	return fmt.Sprintf("SPOOL_LINK SLOT=%d SPOOL_ID=n", c.Slot)
}

// Length writes a length of filament for the user.
func Length(mm float64) string {
	if mm < 1000 {
		return fmt.Sprintf("%.0f mm", mm)
	}
	return fmt.Sprintf("%.2f m", mm/1000)
}

func (c Count) due() bool { return c.SpoolID != 0 && c.BookedTo == 0 }

// Due returns the counts that are ready to be booked.
func (b *Books) Due() []Count {
	return slices.DeleteFunc(slices.Clone(b.memory.Counts), func(c Count) bool { return !c.due() })
}

// Take removes all that is due to a spool, for the caller to book.
func (b *Books) Take(spoolID int) Count {
	total := Count{SpoolID: spoolID}
	b.memory.Counts = slices.DeleteFunc(b.memory.Counts, func(c Count) bool {
		taken := c.due() && c.SpoolID == spoolID
		if taken {
			total.MM, total.Said = total.MM+c.MM, total.Said || c.Said
		}
		return taken
	})
	return total
}
