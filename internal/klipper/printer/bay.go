package printer

import "slices"

// Phase is how far a bay has got in taking up filament. AFC and Happy Hare 4
// blank a bay that becomes Unthreaded, and AFC resets its material and weight
// at the end of Threading. A gate of Happy Hare 3 is always Threaded.
type Phase int

// The phases.
const (
	Threaded Phase = iota
	Unthreaded
	Threading
)

// Bay is what a changer holds on one Happy Hare gate or AFC lane.
type Bay struct {
	// Exists is false if the changer has nothing that matches the slot.
	Exists bool
	// Label is how the changer's users speak of it, such as "gate 2".
	Label string
	// ID is its number or name in the changer's commands.
	ID string
	// Backups holds the IDs of the bays that take over after a runout, in order.
	Backups []string
	// InUse says that its filament is in the toolhead or on the way there.
	InUse bool
	Phase Phase
	// Waking says that the changer has yet to restore its saved values.
	Waking bool
	// Resets says that the changer puts in defaults at the end of Threading, and
	// Default that the bay holds no more than those.
	Resets, Default bool
	// OwnReader says that Happy Hare reads this gate's tags itself.
	OwnReader bool
	// Remembers says that an AFC lane is set to keep its values when emptied.
	Remembers bool

	Name     string
	Vendor   string
	Material string
	// Color is in upper case, without "#".
	Color   string
	NozzleC int
	BedC    int
	WeightG float64
	// SpoolID is zero for none.
	SpoolID int
	// Extended says that this version of the changer also takes a vendor
	// (Happy Hare 4) or temperatures (AFC after 1.1.0).
	Extended bool

	// Presence is what its switches or its slot's sensor find, and Marked what the changer believes.
	Presence, Marked Presence
}

// Bay returns a slot's bay, which need not exist.
func (s State) Bay(slot int) Bay {
	if slot < 0 || slot >= len(s.Bays) {
		return Bay{}
	}
	return s.Bays[slot]
}

// SlotOfBay finds the slot that serves a bay, or None.
func (s State) SlotOfBay(id string) int {
	return slices.IndexFunc(s.Bays, func(b Bay) bool { return b.Exists && b.ID == id })
}

// SlotsFor turns a map like Map into one like Tools.
func (s State) SlotsFor(bays map[int]string) map[int]int {
	tools := map[int]int{}
	for tool, id := range bays {
		if slot := s.SlotOfBay(id); slot != None {
			tools[tool] = slot
		}
	}
	return tools
}

// Backups lists, for each slot that has any, the slots that the changer would go
// on to after a runout, in order. Bays that are empty or have no slot are left out.
func (s State) Backups() map[int][]int {
	chains := map[int][]int{}
	for n, bay := range s.Bays {
		for _, id := range bay.Backups {
			if slot := s.SlotOfBay(id); slot != None {
				chains[n] = append(chains[n], slot)
			}
		}
	}
	return chains
}
