package slots

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"spoolagent/formats"
)

// lastSeenStep is how far last_seen may lag while a tag rests in range, so
// that a resting tag does not wake every publisher at every look.
const lastSeenStep = 30 * time.Second

// outdated reports whether the snapshot misses something that the reader found.
func (st *Store) outdated(s *slot) bool {
	shown, sp := &st.shown[s.number], st.model.spools[s.shown()]
	if shown.ReaderOK != (s.looks > 0) || shown.ReaderFault != s.fault || shown.TagInRange != s.hears(sp) {
		return true
	}
	if s.sensor == absent && (shown.Notice == unthreaded) != st.model.awaitsThreading(s) {
		return true
	}
	return sp != nil && sp.LastSeen.Sub(shown.LastSeen).Abs() >= lastSeenStep
}

// publish makes a new snapshot, in which these slots are up to date.
func (st *Store) publish(changed ...*slot) {
	m, before := &st.model, st.shown
	st.shown = make([]Slot, len(m.slots))
	copy(st.shown, before)
	for _, s := range changed {
		st.shown[s.number] = st.view(s)
	}
	snapshot := Snapshot{Slots: st.shown, Tools: st.tools}
	if m.tap != nil {
		snapshot.Tap = &Tap{st.candidate(m.spools[m.tap.spool]), m.tap.at.Truncate(time.Millisecond).UTC(), m.tap.expired}
	}
	st.snapshot.Set(snapshot)
}

func (st *Store) view(s *slot) Slot {
	sp := st.model.spools[s.shown()]
	v := st.viewSpool(sp)
	v.Slot, v.Tool, v.Load, v.Evidence = s.number, -1, s.Load, s.Evidence
	v.ReaderOK, v.ReaderFault, v.NoReader, v.TagInRange = s.looks > 0, s.fault, !st.hasReader(s.number), s.hears(sp)
	for tool, n := range st.tools {
		if n == s.number && (v.Tool < 0 || tool < v.Tool) {
			v.Tool = tool
		}
	}
	if s.Empty {
		v.State = Empty
	}
	if named := s.named(); len(named) > 1 {
		v.Unconfirmed = true
		for _, n := range named {
			v.Candidates = append(v.Candidates, st.candidate(st.model.spools[n]))
		}
	}
	v.Notice = cmp.Or(st.model.notice(s, sp), disputeNotice(v))
	return v
}

// viewSpool is the part of a slot's view that the spool gives, wherever it is.
func (st *Store) viewSpool(sp *spool) Slot {
	if sp == nil {
		return Slot{State: Unknown}
	}
	v := Slot{State: Loaded, Spool: sp.Number, Filament: sp.filament(), LastSeen: sp.LastSeen.Truncate(time.Millisecond).UTC()}
	v.Stated, v.Source = sp.stated()
	v.TagOutcome, v.ChangerAssumed = sp.mainTag().Outcome, sp.Said != nil && sp.Said.Assumed
	for _, t := range sp.Tags {
		v.UIDs = append(v.UIDs, t.Filament.UID)
	}
	if sp.spoolID() != 0 {
		v.SpoolmanURL, v.Extra, v.OrcaFilamentID = sp.Link.URL, sp.Link.Extra, sp.Link.OrcaFilamentID
	}
	v.ListPrice, v.ProductURL = sp.price, sp.productURL
	sp.weigh(&v)
	if st.options.Complete != nil {
		v.Filament, v.Assumed = st.options.Complete(v.Filament)
	}
	return v
}

func (st *Store) candidate(sp *spool) Candidate {
	v := st.viewSpool(sp)
	return Candidate{Spool: v.Spool, SomethingElse: sp == nil, Source: v.Source, Filament: v.Filament, Assumed: v.Assumed, RemainingSource: v.RemainingSource}
}

const unthreaded = "A tag is in range, but the slot's sensor finds no filament. Feed the filament in."

// awaitsThreading reports whether a spool rests on a slot whose sensor finds nothing.
func (m *model) awaitsThreading(s *slot) bool {
	return s.sensor == absent && s.Empty && slices.ContainsFunc(s.visits, func(v *visit) bool {
		sp := m.tagged(v.uid)
		return v.inRange() && v.first.After(s.emptiedAt) && !m.within(handling, v.first) && sp != nil && !m.claimed(sp)
	})
}

// notice is one line on anything odd about a slot, and what to do.
func (m *model) notice(s *slot, sp *spool) string {
	switch {
	case m.awaitsThreading(s):
		return unthreaded
	case len(s.named()) < 2 && sp == nil:
		return ""
	case s.Doubt != "" && m.unnamed(s) != nil && m.unnamed(s).unread():
		return "A tag came by too fast to be read. Turn it past the reader slowly."
	case s.Doubt != "" && m.unnamed(s) != nil && m.unnamed(s).mainTag().Outcome == formats.Blank:
		return "A blank tag came by. Open SPOOLS to say what spool it is on, or to write it."
	case sp == nil && s.Doubt != "":
		return s.Doubt + " Open SPOOLS to say what is here."
	case sp == nil:
		return ""
	case s.Doubt != "":
		return s.Doubt + " Open SPOOLS to confirm it."
	case s.remark != "":
		return s.remark
	case sp.linkDenied():
		return fmt.Sprintf("Spoolman has this tag on a spool of other filament. SPOOL_LINK SLOT=%d names the right one.", s.number)
	case sp.bare() && sp.mainTag().Outcome == formats.Blank:
		return "The tag is blank. Open SPOOLS to say what the spool is, or to write the tag."
	case sp.Link != nil && sp.Link.Problem != "":
		return sp.Link.Problem
	case sp.Said != nil, !sp.mainTag().readable() && sp.spoolID() != 0:
		return ""
	}
	return sp.mainTag().Message
}
