package slots

import (
	"cmp"
	"fmt"
	"reflect"
	"time"
)

// lastSeenStep is how far last_seen may lag while a tag rests in range, so
// that a resting tag does not wake every publisher at every look.
const lastSeenStep = 30 * time.Second

// outdated reports whether the snapshot misses something that the reader found.
func (s *slot) outdated() bool {
	shown := s.shown
	if shown.ReaderOK != (s.looks > 0) || shown.ReaderFault != s.fault || shown.TagInRange != s.ownInRange() {
		return true
	}
	return s.Spool != nil && s.Spool.LastSeen.Sub(shown.LastSeen).Abs() >= lastSeenStep
}

func (st *Store) publish() {
	snapshot := Snapshot{Slots: make([]Slot, len(st.slots)), Tools: st.tools}
	for n, s := range st.slots {
		snapshot.Slots[n] = st.view(s)
		s.shown = &snapshot.Slots[n]
	}
	st.snapshot.Set(snapshot)
}

func (st *Store) view(s *slot) Slot {
	v := Slot{Slot: s.number, Tool: -1, State: s.State, Notice: s.hint, ReaderOK: s.looks > 0, ReaderFault: s.fault}
	v.NoReader = s.number < len(st.options.NoReader) && st.options.NoReader[s.number]
	for tool, n := range st.tools {
		if n == s.number && (v.Tool < 0 || tool < v.Tool) {
			v.Tool = tool
		}
	}
	sp := s.Spool
	if sp == nil {
		return v
	}
	v.Load, v.UIDs, v.Unconfirmed = sp.Load, sp.UIDs, sp.Unconfirmed
	v.TagInRange, v.LastSeen = s.ownInRange(), sp.LastSeen.Truncate(time.Millisecond).UTC()
	v.Source, v.Stated = FromTag, sp.Tag
	if sp.Manual != nil {
		v.Source, v.Stated = FromManual, *sp.Manual
		v.Stated.UID = sp.Tag.UID
	}
	v.Filament = v.Stated
	if sp.spoolID() != 0 {
		overlay(reflect.ValueOf(&v.Filament).Elem(), reflect.ValueOf(sp.Link.Filament))
		v.Format, v.UID, v.Identity, v.SpoolmanURL = v.Stated.Format, v.Stated.UID, v.Stated.Identity, sp.Link.URL
	} else if sp.Link != nil && sp.Link.Problem != "" {
		v.SpoolID = 0
	}
	v.ListPrice, v.ProductURL = sp.price, sp.productURL
	sp.weigh(&v)
	v.Notice = cmp.Or(s.hint, sp.notice(s.number), disputeNotice(v))
	if st.options.Complete != nil {
		v.Filament, v.Assumed = st.options.Complete(v.Filament)
	}
	return v
}

// overlay copies the fields of a struct that are set.
func overlay(onto, from reflect.Value) {
	for i := range from.NumField() {
		if field := from.Field(i); !field.IsZero() {
			onto.Field(i).Set(field)
		}
	}
}

func (sp *spool) notice(slotNumber int) string {
	switch {
	case sp.Unconfirmed && !sp.Hushed:
		return fmt.Sprintf("The tag has not come by, so the spool may have been swapped or be stuck. Turn the tag to the reader, or use SPOOL_SET SLOT=%d.", slotNumber)
	case sp.Link != nil && sp.Link.Problem != "":
		return sp.Link.Problem
	case sp.Manual != nil, sp.Tag.Format == "" && sp.spoolID() != 0:
		return ""
	}
	return sp.TagMessage
}
