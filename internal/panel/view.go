package panel

import (
	"encoding/json"
	"slices"
	"time"

	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
)

// state is all that the panel shows. assets/types.d.ts mirrors it.
type state struct {
	Now   time.Time  `json:"now"`
	Title string     `json:"title"`
	Slots []slotView `json:"slots"`
	// Scanned tells of a spool that waits for a slot.
	Scanned string `json:"scanned,omitempty"`
	jobReply
	Refusal  Refusal         `json:"refusal,omitzero"`
	Instance string          `json:"instance"`
	Demo     json.RawMessage `json:"demo,omitempty"`
}

// slotView is a slot with the words that the panel shares with `status`.
type slotView struct {
	listedSlot
	ColorWords string `json:"color_words,omitempty"`
	Nozzle     figure `json:"nozzle,omitzero"`
	Bed        figure `json:"bed,omitzero"`
	Drying     figure `json:"drying,omitzero"`
	// Others names what else a slot in doubt may hold.
	Others []string `json:"others,omitempty"`
}

// state leaves Now unset, so that two states can be compared.
func (s *Server) state() (*state, changes) {
	var (
		snapshot slots.Snapshot
		changed  changes
	)
	snapshot, changed.slots = s.Slots()
	st := &state{Title: s.Title, Instance: s.Instance, Scanned: scanned(snapshot.Tap), Slots: make([]slotView, len(snapshot.Slots))}
	st.jobReply, changed.job, changed.guard = s.jobReply()
	for n, slot := range ListSlots(snapshot).Slots {
		st.Slots[n] = viewSlot(slot)
	}
	if s.Refusal != nil {
		st.Refusal, changed.refusal = s.Refusal()
	}
	if s.Demo != nil {
		st.Demo, changed.demo = s.Demo.View()
	}
	return st, changed
}

func viewSlot(s listedSlot) slotView {
	s.Notice = commands.WithoutAdvice(s.Notice)
	return slotView{
		listedSlot: s,
		ColorWords: colorWords(s.ColorName, s.Colors...),
		Nozzle:     nozzle(s.Slot),
		Bed:        bed(s.Slot),
		Drying:     drying(s.Slot),
		Others:     others(s.Slot),
	}
}

// steady returns the state less what changes each time a spool turns.
func (st state) steady() state {
	st.Slots = slices.Clone(st.Slots)
	for n := range st.Slots {
		st.Slots[n].Slot = st.Slots[n].Steady()
	}
	return st
}
