package slots

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	// MaxRemembered is how many spools are kept besides those in slots. The one
	// that was loaded longest ago is forgotten first, after any bare UID.
	MaxRemembered = 250
	maxTags       = 8
)

// memory is the remembered spools, by number.
type memory struct {
	spools map[uint64]*spool
	// lookedUp spares a search at each look: it has where each UID was last found.
	lookedUp map[string]uint64
	// loads and numbered are the last numbers given to a loading and to a spool.
	loads, numbered uint64
}

// find returns the most recently used spool that fits, or nil.
func (m *memory) find(fits func(*spool) bool) (found *spool) {
	for _, sp := range m.spools {
		if fits(sp) && (found == nil || byUse(sp, found) > 0) {
			found = sp
		}
	}
	return found
}

func byUse(a, b *spool) int {
	return cmp.Or(cmp.Compare(a.Used, b.Used), cmp.Compare(a.Number, b.Number))
}

// tagged returns the spool that a tag is known to be on, or nil.
func (m *memory) tagged(uid string) *spool {
	sp := m.spools[m.lookedUp[uid]]
	if !sp.has(uid) {
		if sp = m.find(func(sp *spool) bool { return sp.has(uid) }); sp != nil {
			m.lookedUp[uid] = sp.Number
		}
	}
	return sp
}

// remember numbers a new spool.
func (m *model) remember(sp *spool) *spool {
	if len(m.spools) >= MaxRemembered+len(m.slots) {
		m.forgetOne()
	}
	m.numbered++
	sp.Number, sp.Used = m.numbered, m.loads
	m.spools[sp.Number] = sp
	m.touch()
	return sp
}

func (m *model) forgetOne() {
	shelf := slices.DeleteFunc(slices.SortedFunc(maps.Values(m.spools), byUse), func(sp *spool) bool {
		return m.tap != nil && m.tap.spool == sp.Number ||
			slices.ContainsFunc(m.slots, func(s *slot) bool { return s.mayHold(sp) }) ||
			slices.ContainsFunc(m.spare, func(b belief) bool { return b.mayHold(sp) })
	})
	if len(shelf) > 0 {
		m.replace(shelf[max(slices.IndexFunc(shelf, (*spool).bare), 0)].Number, somethingElse)
	}
}

// merge makes one spool of two records. What keep knows outranks what gone does.
func (m *model) merge(keep, gone *spool) {
	for _, t := range gone.Tags {
		keep.setTag(t)
	}
	if keep.bare() || !contradicts(keep.filament(), gone.filament()) {
		if keep.Said == nil && !keep.mainTag().readable() {
			keep.Said = gone.Said
		}
		if keep.spoolID() == 0 && gone.Link != nil {
			keep.Link = gone.Link
		}
		if keep.Estimate = cmp.Or(keep.Estimate, gone.Estimate); keep.amount == (amount{}) {
			keep.amount = gone.amount
		}
	}
	if len(keep.Tags) > 0 {
		keep.prove()
	}
	if gone.LastSeen.After(keep.LastSeen) {
		keep.LastSeen = gone.LastSeen
	}
	m.replace(gone.Number, keep.Number)
}

// replace forgets a record, and has what named it name another.
func (m *model) replace(gone, by uint64) {
	delete(m.spools, gone)
	clear(m.lookedUp)
	renumbered := func(list []uint64) []uint64 {
		list = slices.Clone(list)
		if at := slices.Index(list, gone); at >= 0 {
			list[at] = by
		}
		return unique(list)
	}
	for _, s := range m.slots {
		s.Candidates, s.displaced = renumbered(s.Candidates), renumbered(s.displaced)
		if s.Removed = without(renumbered(s.Removed), somethingElse); !s.inDoubt() {
			s.Doubt = ""
		}
	}
	for n := range m.spare {
		m.spare[n].Candidates = renumbered(m.spare[n].Candidates)
	}
	for _, sp := range m.spools {
		if sp.Rival == gone {
			sp.Rival = 0
		}
	}
	if m.tap != nil && m.tap.spool == gone {
		m.tap.spool = by
	}
	m.touch()
}

// recognise returns the spool that a tag is on, which may be a new one, and
// takes in what the tag says.
func (m *model) recognise(heard reader.Tag) *spool {
	t := tag{Filament: formats.Filament{UID: heard.UID}}
	if r := heard.Reading; r != nil {
		if t.Outcome, t.Message = r.Outcome, r.Message; r.Outcome == formats.Decoded {
			t.Filament = r.Filament
			t.Filament.UID = heard.UID
		}
	}
	sp := m.tagged(heard.UID)
	if sp != nil && !sp.unread() {
		m.reread(sp, t)
		return sp
	}
	switch twin := m.find(func(o *spool) bool { return o != sp && o.vouchesFor(t.Filament) }); {
	case twin != nil && sp != nil:
		m.merge(twin, sp)
		sp = twin
	case twin != nil:
		sp = twin
	case sp == nil:
		sp = m.remember(&spool{})
	case heard.Reading == nil:
		return sp
	}
	sp.setTag(t)
	m.touch()
	return sp
}

// vouchesFor reports whether a tag that the spool has not met is known to be on it.
func (sp *spool) vouchesFor(f formats.Filament) bool {
	own := sp.mainTag().Filament
	return f.Identity != "" && f.Identity == own.Identity ||
		sp.spoolID() != 0 && slices.Contains(sp.Link.UIDs, f.UID) ||
		f.SpoolID != 0 && sameContent(f, own)
}

// reread follows a change in what a known tag says. A reading that merely
// failed never takes the place of a good one.
func (m *model) reread(sp *spool, t tag) {
	old := sp.Tags[sp.tagIndex(t.Filament.UID)]
	t.Near, t.Far = old.Near, old.Far
	whole := t.readable() || t.Outcome == formats.Blank || t.Outcome == formats.Unknown
	if t.Outcome == "" || !whole && old.readable() || reflect.DeepEqual(t, old) {
		return
	}
	// A new key or a better decoder changes the reading, and not the tag.
	readBetter := !old.readable() && old.Outcome != formats.Blank && old.Outcome != formats.Unknown ||
		old.Outcome == "" && old.Filament.Format == t.Filament.Format && slices.Equal(old.Filament.Colors, t.Filament.Colors)
	switch {
	case !readBetter && !sameContent(t.Filament, old.Filament):
		// It was rewritten. Other tags that say something may be on the old spool.
		*sp = spool{Number: sp.Number, Used: sp.Used, LastSeen: sp.LastSeen, Tags: slices.DeleteFunc(slices.Clone(sp.Tags), tag.readable)}
		sp.setTag(t)
		m.renew(sp, "Its tag was rewritten.")
	case old.readable() && !reflect.DeepEqual(t.Filament.RemainingG, old.Filament.RemainingG):
		sp.amount = amount{}
	}
	sp.setTag(t)
	m.touch()
}

// renew gives a spool that now stands for other filament a new loading, so that
// late answers about the old are not applied to it.
func (m *model) renew(sp *spool, why string) {
	for _, s := range m.slots {
		if s.shown() == sp.Number {
			m.reload(s)
			m.note(s, why)
		}
	}
}
