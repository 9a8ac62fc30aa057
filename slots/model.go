package slots

import (
	"fmt"
	"slices"
	"time"
)

// The model is pure: evidence and the time go in, and beliefs come out. A slot's
// belief is a list of candidates. Each piece of evidence does one of three
// things to it, which are in this file:
//
//   - settle, when one story explains it;
//   - suspect, when several do and they name a spool;
//   - unsettle, when the spool may have gone and nothing says for what.
//
// tags.go turns looks into evidence. sighting.go, passes.go, sensor.go, scan.go
// and word.go each weigh one kind, and memory.go remembers the spools.

const (
	// somethingElse is the candidate that stands for any unknown spool.
	somethingElse uint64 = 0
	// maxCandidates bounds a doubt. The least likely yield to somethingElse.
	maxCandidates = 6
	maxEvidence   = 5
	// loading is how long it may take to put a spool in and thread it.
	loading = 2 * time.Minute
)

type model struct {
	memory
	slots []*slot
	// spare holds the saved slots that the config no longer has.
	spare []belief
	now   time.Time
	// feeding and moving are the slots that a job and a changer turn, or -1.
	feeding, moving int
	tap             *tap
	// stale and unsaved say that the snapshot and the file are out of date, and
	// drifted that the file lacks changes too small to save at once.
	stale, unsaved, drifted bool
}

// belief is the part of a slot that is saved. Its lists are replaced, never
// changed, since snapshots and the saver share them.
type belief struct {
	// Candidates numbers the spools that may be here, likeliest first. With
	// none, nothing was ever known of the slot, or it is Empty.
	Candidates []uint64 `json:"candidates,omitempty"`
	// Faint lists candidates too unlikely to name. They are shown as something else.
	Faint []uint64 `json:"faint,omitempty"`
	// Empty is the word of a sensor, a changer or the user.
	Empty bool   `json:"empty,omitempty"`
	Load  uint64 `json:"load,omitempty"`
	// Doubt is the reason for a doubt that is worth a notice.
	Doubt    string   `json:"doubt,omitempty"`
	Evidence []string `json:"evidence,omitempty"`
	// Removed is what was here before the slot became Empty.
	Removed []uint64 `json:"removed,omitempty"`
	// Resting lists the tags that lay in range, and whose presence is no news.
	Resting []string `json:"resting,omitempty"`
	// Overhears lists the neighbours whose spools this reader has been seen to hear.
	Overhears []int `json:"overhears,omitempty"`
}

type slot struct {
	belief
	hearing
	sensing
	number int
	// since is when the spool shown came to be, and displaced what a sighting
	// then pushed out, in case that proves to be of a neighbour's spool.
	since     time.Time
	displaced []uint64
	// passes lists the latest spools to come by while the slot turned.
	passes []pass
	// remark tells of a story that was chosen for the spool shown, though another was possible.
	remark string
	// turnedAt is when the slot last stopped turning.
	turnedAt time.Time
}

// shown is the likeliest candidate.
func (b *belief) shown() uint64 {
	if len(b.Candidates) == 0 {
		return somethingElse
	}
	return b.Candidates[0]
}

// named lists the candidates as they are shown.
func (b *belief) named() []uint64 {
	named := slices.Clone(b.Candidates)
	for at, n := range named {
		if slices.Contains(b.Faint, n) {
			named[at] = somethingElse
		}
	}
	return unique(named)
}

func (b *belief) mayHold(sp *spool) bool { return slices.Contains(b.Candidates, sp.Number) }

func (b *belief) sureOf(sp *spool) bool { return len(b.Candidates) == 1 && b.shown() == sp.Number }

func (b *belief) inDoubt() bool { return len(b.Candidates) > 1 }

func (m *model) touch() { m.stale, m.unsaved = true, true }

func (m *model) turning(s *slot) bool { return s.number == m.feeding || s.number == m.moving }

// within reports whether t is set, and less than d ago.
func (m *model) within(d time.Duration, t time.Time) bool { return !t.IsZero() && m.now.Sub(t) < d }

// near lists a slot and then its neighbours.
func (m *model) near(s *slot) []*slot {
	near := []*slot{s}
	for _, n := range []int{s.number - 1, s.number + 1} {
		if n >= 0 && n < len(m.slots) {
			near = append(near, m.slots[n])
		}
	}
	return near
}

// believe replaces a slot's candidates, and records why.
func (m *model) believe(s *slot, why string, candidates ...uint64) {
	candidates = unique(candidates)
	if len(candidates) > maxCandidates {
		candidates = unique(append(candidates[:maxCandidates-1], somethingElse))
	}
	if slices.Equal(candidates, s.Candidates) {
		return
	}
	old := s.shown()
	if s.Candidates, s.Doubt = candidates, ""; s.inDoubt() {
		s.Doubt = why
	}
	s.Faint = slices.DeleteFunc(slices.Clone(s.Faint), func(n uint64) bool { return slices.Index(candidates, n) < 1 })
	if s.shown() != old {
		if m.reload(s); !s.inDoubt() {
			s.Evidence = nil
		}
	}
	m.note(s, why)
}

// reload gives the spool that a slot shows a new loading.
func (m *model) reload(s *slot) {
	s.Load, s.since, s.remark = 0, m.now, ""
	if sp := m.spools[s.shown()]; sp != nil {
		m.loads++
		s.Load, sp.Used, s.Empty, s.Removed = m.loads, m.loads, false, nil
		if v := s.latest(sp); v != nil {
			sp.lead(v.uid)
		}
	}
	m.touch()
}

func (m *model) note(s *slot, why string) {
	s.Evidence = appendRecent(without(s.Evidence, why), why, maxEvidence)
	m.touch()
}

// settle makes a slot sure of a spool, which is then in no other.
func (m *model) settle(s *slot, sp *spool, why string) {
	for _, other := range m.slots {
		if other != s && other.mayHold(sp) {
			m.ruleOut(other, sp, s)
		}
	}
	if m.tap != nil && m.tap.spool == sp.Number {
		m.tap, m.stale = nil, true
	}
	m.believe(s, why, sp.Number)
	s.displaced, s.watched = nil, s.sensor == present
}

// ruleOut takes from a slot a candidate that has turned up in another.
func (m *model) ruleOut(s *slot, sp *spool, found *slot) {
	left := without(s.Candidates, sp.Number)
	if s.shown() == sp.Number && m.within(loading, s.since) {
		left = append(left, without(s.displaced, sp.Number)...)
	}
	// A stray from next door displaced nothing, but a spool that has been here did.
	stray := slices.Contains(m.near(s), found) && (s.shown() != sp.Number || s.watched || s.overhears(found) && len(left) > 0)
	if !stray || len(left) == 0 {
		left = append(left, somethingElse)
	}
	m.believe(s, fmt.Sprintf("%s turned up in slot %d.", sp.name(), found.number), left...)
}

// suspect adds a candidate. It goes first if it is likely, unless another slot shows it.
func (m *model) suspect(s *slot, sp *spool, likely bool, why string) {
	if slices.Contains(s.Faint, sp.Number) {
		s.Faint = without(s.Faint, sp.Number)
		m.touch()
	}
	others := s.Candidates
	if len(others) == 0 {
		others = []uint64{somethingElse}
	}
	if likely && !slices.ContainsFunc(m.slots, func(o *slot) bool { return o.shown() == sp.Number }) {
		m.believe(s, why, slices.Concat([]uint64{sp.Number}, others)...)
	} else {
		m.believe(s, why, append(slices.Clone(others), sp.Number)...)
	}
}

// unsettle admits that a slot may hold something else.
func (m *model) unsettle(s *slot, why string) {
	if len(s.Candidates) > 0 {
		m.believe(s, why, append(slices.Clone(s.Candidates), somethingElse)...)
	}
}

// empty takes out whatever a slot holds.
func (m *model) empty(s *slot, why string) {
	if s.Empty && len(s.Candidates) == 0 {
		return
	}
	if !s.Empty {
		s.Removed, s.emptiedAt = without(s.named(), somethingElse), m.now
		s.lostUnknown = slices.Contains(s.Candidates, somethingElse)
	}
	s.Candidates, s.Faint, s.Evidence, s.Doubt, s.Empty = nil, nil, nil, "", true
	s.displaced, s.passes = nil, nil
	m.reload(s)
	m.note(s, why)
}

// without returns a new list that lacks item.
func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(x T) bool { return x == item })
}

// unique returns a new list with the first of each item.
func unique[T comparable](list []T) (firsts []T) {
	for _, item := range list {
		if !slices.Contains(firsts, item) {
			firsts = append(firsts, item)
		}
	}
	return firsts
}

// appendRecent returns a new list, which drops its oldest items beyond most.
func appendRecent[T any](list []T, item T, most int) []T {
	return append(slices.Clone(list[max(len(list)+1-most, 0):]), item)
}
